//! C11. Threads are OpenMP's, so the file also compiles without them.

use std::fmt::{self, Write};

use super::body::{Syntax, is_among};
use super::{File, Pattern};
use crate::eval::operation::Math;

pub const SYNTAX: Syntax = Syntax {
    comment: "//",
    first_index: 0,
    own_outputs: false,
    declare: "const double ",
    end: ";",
    infinity: "HUGE_VAL",
    nan: "(double)NAN",
    select: ["(", " ? ", " : ", ")"],
    math: |_, math| math.c_name().into(),
    is_reserved,
    file,
};

const KEYWORDS: &str = "alignas alignof asm auto bool break case char const constexpr continue default do
    double else enum extern false float for goto if inline int long main nullptr register restrict return
    short signed sizeof static static_assert struct switch thread_local true typedef typeof union unsigned
    void volatile while linux unix typeof_unqual MAXFLOAT NAN INFINITY HUGE_VAL float_t double_t abs exit free";

/// What `<math.h>` has beside the functions that are generated, with C23's and glibc's. A compiler
/// may call any of them unasked, as it joins `sin` and `cos` into `sincos`.
const MATH_H: &str = "acospi asinpi atan2pi atanpi canonicalize cbrt compoundn copysign cospi dadd ddiv
    dfma dmul drem dsqrt dsub exp10 exp10m1 exp2 exp2m1 fadd fdim fdiv ffma finite fma fmax fmaximum
    fmaximum_mag fmaximum_mag_num fmaximum_num fmaxmag fmin fminimum fminimum_mag fminimum_mag_num
    fminimum_num fminmag fmul fpclassify frexp fromfp fromfpx fsqrt fsub gamma getpayload ilogb
    iscanonical iseqsig isfinite isgreater isgreaterequal isinf isless islessequal islessgreater isnan
    isnormal issignaling issubnormal isunordered iszero j0 j1 jn ldexp llogb llrint llround log10p1
    log2p1 logb logp1 lrint lround math_errhandling modf nan nearbyint nextafter nextdown nexttoward
    nextup pow10 pown powr remainder remquo rint rootn round roundeven rsqrt scalb scalbln scalbn
    setpayload setpayloadsig signbit signgam significand sincos sinpi tanpi totalorder totalordermag
    trunc ufromfp ufromfpx y0 y1 yn cabs cacos cacosh carg casin casinh catan catanh ccos ccosh cexp
    cimag clog clog10 conj cpow cproj creal csin csinh csqrt ctan ctanh";

/// The rest of C's library that compilers know by name, and so may call or refuse to see redefined.
const BUILT_IN: &str = "abort aligned_alloc alloca bcmp bcopy bzero calloc dcgettext dgettext execl
    execle execlp execv execve execvp feclearexcept fegetenv fegetexceptflag fegetround feholdexcept
    feraiseexcept fesetenv fesetexceptflag fesetround fetestexcept feupdateenv ffs ffsimax ffsl ffsll fork
    fprintf fputc fputs fscanf fwrite gettext imaxabs index isalnum isalpha isascii isblank iscntrl
    isdigit isgraph islower isprint ispunct isspace isupper isxdigit labs llabs malloc memchr memcmp
    memcpy memmove mempcpy memset posix_memalign printf putc putchar puts realloc rindex scanf snprintf
    sprintf sscanf stpcpy stpncpy strcasecmp strcat strchr strcmp strcpy strcspn strdup strfmon strftime
    strlen strncasecmp strncat strncmp strncpy strndup strnlen strpbrk strrchr strspn strstr toascii
    tolower toupper vfprintf vfscanf vprintf vscanf vsnprintf vsprintf vsscanf";

/// The starts of the macros of `<math.h>`, and of OpenMP's names.
const PREFIXES: [&str; 7] = ["M_", "FP_", "MATH_", "HUGE_VAL", "SNAN", "omp_", "GOMP_"];
/// What turns the name of a function of doubles into that of another type.
const SUFFIXES: [&str; 9] = ["", "f", "l", "f16", "f32", "f64", "f128", "f32x", "f64x"];

fn is_reserved(name: &str) -> bool {
    let is_generated = |name| Math::ALL.iter().any(|math| math.is_in_c() && math.c_name() == name);
    let in_math_h = |name| is_among(name, MATH_H) || is_generated(name);
    let reentrant = name.strip_suffix("_r").filter(|name| name.contains("gamma"));
    let mut stems = SUFFIXES.iter().filter_map(|it| reentrant.unwrap_or(name).strip_suffix(it));
    // Such as `f32addf64`.
    let narrowing = ["f32x", "f64x", "f32", "f64"].iter().find_map(|it| name.strip_prefix(it));
    let operations = ["addf", "subf", "mulf", "divf", "fmaf", "sqrtf"];
    is_among(name, KEYWORDS)
        || narrowing.is_some_and(|rest| operations.iter().any(|it| rest.starts_with(it)))
        || is_among(name, BUILT_IN)
        || PREFIXES.iter().any(|prefix| name.starts_with(prefix))
        || stems.any(in_math_h)
}

fn file(file: &File<'_>, out: &mut String) -> fmt::Result {
    let File { name, inputs, outputs, .. } = file;
    writeln!(
        out,
        "\n#include <math.h>\n\nconst long long {name}_inputs = {inputs}, {name}_outputs = {outputs};"
    )?;
    for Pattern { name, start, shape: [rows, cols], len, places } in &file.patterns {
        writeln!(
            out,
            "const long long {name}_start = {start}, {name}_len = {len}, {name}_shape[2] = {{{rows}, {cols}}};"
        )?;
        for (kind, numbers) in places {
            // An array cannot be empty.
            writeln!(
                out,
                "const long long {name}_{kind}[] = {{\n{}}};",
                if *len == 0 { "    0\n" } else { numbers }
            )?;
        }
    }
    // A compiler inlines what is called once, which would undo the split.
    let apart = file.parts.iter().map(|part| part.pieces.len()).sum::<usize>() > 1;
    if apart {
        writeln!(
            out,
            "\n#if defined(__GNUC__)\n#define {name}_APART __attribute__((noinline))\n#elif defined(_MSC_VER)\n#define {name}_APART __declspec(noinline)\n#else\n#define {name}_APART\n#endif"
        )?;
    }
    let attribute = if apart { format!("{name}_APART ") } else { String::new() };
    for (piece, body) in file.parts.iter().flat_map(|part| &part.pieces) {
        writeln!(
            out,
            "\nstatic {attribute}void {piece}(const double *restrict x, double *restrict y, double *restrict w) {{"
        )?;
        writeln!(out, "    (void)x, (void)y, (void)w;\n{body}}}")?;
    }
    writeln!(out, "\n// x and y must not overlap.\nvoid {name}(const double *x, double *y) {{")?;
    let threaded = file.parts.len() > 1;
    let pragma = |text: &str| {
        if threaded {
            format!("#ifdef _OPENMP\n#pragma omp {text}\n#endif\n")
        } else {
            String::new()
        }
    };
    writeln!(out, "    (void)x, (void)y;\n{}    {{", pragma("parallel sections"))?;
    for part in &file.parts {
        writeln!(
            out,
            "{}        {{\n            static _Thread_local double w[{}];",
            pragma("section"),
            part.slots.max(1)
        )?;
        part.pieces
            .iter()
            .try_for_each(|(piece, _)| writeln!(out, "            {piece}(x, y, w);"))?;
        writeln!(out, "        }}")?;
    }
    writeln!(out, "    }}\n}}")
}
