//! Generated code, compiled and run. A language whose tools are missing is skipped.

use std::process::Command;

use exprpack::algebra::Algebra;
use exprpack::eval::{Codegen, Function, Language};
use exprpack::{Builtin, Pool, Term};

use crate::common::Folder;
use crate::common::installed::is_installed;
use crate::common::numeric::{Workload, one_by_one};

const LANGUAGES: [Language; 4] = [Language::C, Language::Rust, Language::Python, Language::Julia];

fn can_run(language: &Language) -> bool {
    const OPENMP: &str = "echo 'int main(void) {}' | cc -fopenmp -xc - -o /dev/null";
    match language {
        Language::C => is_installed("cc", &["sh", "-c", OPENMP]),
        Language::Rust => is_installed("rustc", &["sh", "-c", "rustc --version"]),
        Language::Python => is_installed("scipy", &["sh", "-c", "python3 -c 'import scipy'"]),
        _ => is_installed("julia", &["sh", "-c", "julia --version"]),
    }
}

/// Each reads rows of inputs from `in` and writes rows of outputs to `out`.
const C_MAIN: &str = r#"
#include <stdio.h>
#include <stdlib.h>
int main(void) {
    FILE *in = fopen("in", "rb"), *out = fopen("out", "wb");
    double *x = malloc(8 * model_inputs), *y = malloc(8 * model_outputs);
    while (fread(x, 8 * model_inputs, 1, in)) model(x, y), fwrite(y, 8, model_outputs, out);
    return EXTRA fclose(out);
}"#;
const RUST_MAIN: &str = r#"
fn main() {
    let numbers: Vec<_> = std::fs::read("in").unwrap().as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect();
    let (mut out, mut y) = (Vec::new(), std::array::from_fn(|_| 0.0));
    for x in numbers.as_chunks().0 {
        model(x, &mut y);
        out.extend(y.iter().flat_map(|value| value.to_le_bytes()));
    }
    EXTRA
    std::fs::write("out", out).unwrap();
}"#;
const PYTHON_MAIN: &str = r#"
x = np.fromfile("in").reshape(-1, INPUTS)
assert np.allclose(model(x[-1]), model(x)[-1], rtol=1e-13, equal_nan=True)
model(x).tofile("out")
EXTRA"#;
const JULIA_MAIN: &str = r#"
open("out", "w") do out
    y = zeros(OUTPUTS)
    for x in eachcol(reshape(collect(reinterpret(Float64, read("in"))), INPUTS, :))
        write(out, model!(y, collect(x)))
    end
end
EXTRA"#;

fn shell(folder: &Folder, line: &str) {
    let output =
        Command::new("sh").args(["-c", line]).current_dir(folder.path("")).output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr) + String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success() && said.is_empty(), "{line}: {said:.3000}");
}

/// `extra` is a check in the language itself.
fn run(
    language: Language,
    threads: usize,
    [inputs, outputs]: [&[Term<'_>]; 2],
    points: &[f64],
    extra: &str,
) -> Vec<f64> {
    let (file, main, line) = match language {
        Language::C => (
            "m.c",
            C_MAIN,
            "cc -std=c11 -O1 -Wall -Wextra -pedantic -ffp-contract=off -fopenmp m.c -lm -o m && ./m",
        ),
        Language::Rust => ("m.rs", RUST_MAIN, "rustc --edition 2024 -D warnings m.rs && ./m"),
        Language::Python => ("m.py", PYTHON_MAIN, "python3 -W error m.py"),
        _ => {
            ("m.jl", JULIA_MAIN, "julia --startup-file=no --threads=2 --check-bounds=yes -O1 m.jl")
        }
    };
    let (folder, code) = (
        Folder::new(),
        Codegen::new(language).name("model").threads(threads).generate(inputs, outputs).unwrap(),
    );
    assert!(
        code.lines().all(|line| line.len() < 700)
            && code.split("\n\n").all(|part| part.matches(" = ").count() < 400)
    );
    let output_count = exprpack::eval::elements(outputs).unwrap().len();
    let main = main.replace("INPUTS", &inputs.len().to_string()).replace("EXTRA", extra);
    folder.write(file, code + &main.replace("OUTPUTS", &output_count.to_string()));
    folder.write("in", points.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<_>>());
    shell(&folder, line);
    folder.read("out").as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect()
}

#[test]
fn each_language_agrees_with_the_tape() {
    for (language, threads) in
        LANGUAGES.into_iter().filter(can_run).flat_map(|language| [(language, 1), (language, 3)])
    {
        let pool = Pool::new();
        let work = Workload::new(&pool, threads as u64, 700);
        work.assert_agrees(
            &format!("{language:?}"),
            &run(language, threads, [&work.inputs, &work.outputs], &work.points, ""),
        );
    }
}

fn hostile_symbols(pool: &Pool) -> Vec<Term<'_>> {
    let names = [
        "t",
        "double",
        "k'",
        "k_",
        "x",
        "y",
        "w",
        "t0",
        "np",
        "a\"b",
        "*/ abort(); /*",
        "}",
        "\\input",
        "end\\",
        "??/",
        "=#",
        "\nraise SystemExit(1)\n",
        "\r!",
        "\u{2028}α\u{202e}",
    ];
    let mut symbols: Vec<_> = names.iter().map(|name| pool.symbol(name).unwrap()).collect();
    symbols.push(pool.parse("print(\"hello\")").unwrap());
    symbols
}

#[test]
fn awkward_names_literals_and_long_sums_compile_and_agree() {
    let pool = Pool::new();
    let inputs = hostile_symbols(&pool);
    let term = |index: usize| {
        pool.apply(
            Builtin::Mul,
            &[pool.atom(index as i64 + 2).unwrap(), inputs[index % inputs.len()]],
        )
        .unwrap()
    };
    let literals = "[t^(2/3), 10^25*t, 10000000000000000000000001*t, 1/3, 2/double, `k'` - k_]";
    let points: Vec<_> = (0..2 * inputs.len()).map(|index| 8.0 + index as f64 / 3.0).collect();
    for language in LANGUAGES.into_iter().filter(can_run) {
        // Julia takes minutes to compile the longer sum.
        let length = if language == Language::Julia { 5000 } else { 100_000 };
        let long_sum = pool.apply(Builtin::Add, &Vec::from_iter((0..length).map(term))).unwrap();
        let outputs = [pool.parse(literals).unwrap(), long_sum];
        let expected = one_by_one(&Function::new(&inputs, &outputs).unwrap(), &points);
        assert_eq!(expected[1..4], [8e25, 8e25, 1.0 / 3.0]);
        let found = run(language, 1, [&inputs, &outputs], &points, "");
        assert!(
            found.len() == expected.len()
                && found.iter().zip(&expected).all(|(a, b)| (a / b - 1.0).abs() < 3e-16),
            "{language:?}"
        );
    }
}

#[test]
fn a_sparse_matrix_comes_with_its_pattern() {
    let pool = Pool::new();
    let [x, y, f, g] = ["x", "y", "y^2", "x*y"].map(|text| pool.parse(text).unwrap());
    let jacobian = |of: &[Term<'_>]| {
        Algebra::new(&pool)
            .jacobian(
                &of.iter().map(|&term| pool.import(term).unwrap()).collect::<Vec<_>>(),
                &[x, y],
            )
            .unwrap()
            .to_term(&pool)
            .unwrap()
    };
    let checks = [
        "model_matrix0_start != 1 || model_matrix0_rows[1] != 1 || model_matrix0_cols[1] != 0 || model_matrix1_len ||",
        "assert_eq!((MODEL_MATRIX0_START, MODEL_MATRIX0_SHAPE, MODEL_MATRIX0_ROWS, MODEL_MATRIX0_COLS), (1, [2, 2], [0, 1, 1], [1, 0, 1]));
         assert_eq!((MODEL_MATRIX1_START, MODEL_MATRIX1_SHAPE, MODEL_MATRIX1_ROWS, MODEL_MATRIX1_COLS), (4, [0, 2], [], []));",
        "assert (model_matrix0_start, [*model_matrix0_rows], [*model_matrix0_cols]) == (1, [0, 1, 1], [1, 0, 1])",
        "@assert (model_matrix0_start, model_matrix0_rows, model_matrix0_cols) == (2, [1, 2, 2], [2, 1, 2])
         @assert model_matrix1_shape == (0, 2) && isempty(model_matrix1_rows)",
    ];
    for (language, check) in LANGUAGES.into_iter().zip(checks).filter(|it| can_run(&it.0)) {
        assert_eq!(
            run(language, 2, [&[x, y], &[f, jacobian(&[f, g]), jacobian(&[])]], &[3.0, 5.0], check),
            [25.0, 10.0, 5.0, 3.0]
        );
    }
}

/// Whatever name is accepted compiles and runs, even where the compiler has a use of its own for it.
#[test]
fn no_name_that_c_knows_is_accepted() {
    if !can_run(&Language::C) {
        return;
    }
    let (pool, folder) = (Pool::new(), Folder::new());
    let [inputs, outputs] = ["x", "[sin(x), cos(x)]"].map(|text| [pool.parse(text).unwrap()]);
    let generate = |name: &str| Codegen::new(Language::C).name(name).generate(&inputs, &outputs);
    folder.write("math.c", "#include <math.h>");
    shell(&folder, "cc -D_GNU_SOURCE -E -dD math.c > names.txt");
    let header = std::fs::read_to_string(folder.path("names.txt")).unwrap();
    let lines = header.lines().filter(|line| !line.starts_with("# "));
    let words = lines.flat_map(|line| line.split(|c: char| !c.is_alphanumeric() && c != '_'));
    let names: std::collections::BTreeSet<_> = words.chain(["memcpy", "printf", "cexp"]).collect();
    assert!(["sincos", "nexttoward", "scalbln", "FP_NAN"].iter().all(|name| names.contains(name)));
    folder.write("all.c", names.iter().filter_map(|name| generate(name).ok()).collect::<String>());
    shell(&folder, "cc -D_GNU_SOURCE -O2 -Wall -Werror -c all.c");
}

#[test]
fn a_function_that_c_lacks_is_refused_by_name() {
    let pool = Pool::new();
    let [inputs, outputs] = ["x", "DigammaFunction(x, 1)"].map(|text| [pool.parse(text).unwrap()]);
    let generate = |language| Codegen::new(language).generate(&inputs, &outputs);
    assert!(generate(Language::C).unwrap_err().to_string().contains("polygamma"));
    assert!(generate(Language::Python).unwrap().contains("special.polygamma(1.0, "));
}
