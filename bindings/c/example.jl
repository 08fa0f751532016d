# Opens a model in a store through the C library, and evaluates its right-hand side at its initial state.
#
#     julia example.jl PREFIX/lib/libexprpack_c STORE MODEL

const LIBRARY, PATH, MODEL = ARGS
const OPEN_READ_ONLY = 1

# As `XpTerm` in exprpack.h: a plain value that is valid until its store is closed.
struct Term
    opaque::NTuple{2,Ptr{Cvoid}}
end

check(status) = status == 0 || error(unsafe_string(@ccall LIBRARY.xp_last_error()::Cstring))

function with_store(use, path)
    store = Ref{Ptr{Cvoid}}()
    check(@ccall LIBRARY.xp_open(path::Cstring, OPEN_READ_ONLY::UInt32, store::Ref{Ptr{Cvoid}})::Cint)
    try
        use(store[])
    finally
        @ccall LIBRARY.xp_close(store[]::Ptr{Cvoid})::Cvoid
    end
end

function fetch_term(store, name)
    term = Ref{Term}()
    check(@ccall LIBRARY.xp_get(store::Ptr{Cvoid}, name::Cstring, term::Ref{Term})::Cint)
    term[]
end

function address(term)
    hex = zeros(UInt8, 65)
    check(@ccall LIBRARY.xp_address(term::Term, hex::Ptr{UInt8})::Cint)
    String(hex[1:64])
end

"The elements of `output`, where the elements of `inputs` have these `values`."
function evaluate(store, output, inputs = Term[], values = Float64[])
    compiled = Ref{Ptr{Cvoid}}()
    check(@ccall LIBRARY.xp_compile(
        store::Ptr{Cvoid}, inputs::Ptr{Term}, length(inputs)::Csize_t,
        output::Ref{Term}, 1::Csize_t, compiled::Ref{Ptr{Cvoid}},
    )::Cint)
    f = compiled[]
    try
        @assert length(values) == @ccall LIBRARY.xp_inputs(f::Ptr{Cvoid})::Csize_t
        results = zeros(@ccall LIBRARY.xp_outputs(f::Ptr{Cvoid})::Csize_t)
        check(@ccall LIBRARY.xp_eval(f::Ptr{Cvoid}, 1::Csize_t, values::Ptr{Float64}, results::Ptr{Float64})::Cint)
        results
    finally
        @ccall LIBRARY.xp_free_function(f::Ptr{Cvoid})::Cvoid
    end
end

with_store(PATH) do store
    part(name) = fetch_term(store, "$MODEL/$name")
    values = evaluate(store, part("values"))
    initial = evaluate(store, part("initial"), [part("parameters")], values)
    rates = evaluate(store, part("rhs"), [part("states"), part("parameters")], [initial; values])
    println(address(part("rhs")))
    foreach(println, rates)
end
