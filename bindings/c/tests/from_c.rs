//! The header and the library, as a C program sees them. It needs `cc` and `valgrind`.

use std::path::Path;
use std::process::Command;

const HERE: &str = env!("CARGO_MANIFEST_DIR");

#[test]
fn the_header_is_the_generated_one() {
    let config = cbindgen::Config::from_file(Path::new(HERE).join("cbindgen.toml")).unwrap();
    let builder =
        cbindgen::Builder::new().with_config(config).with_src(Path::new(HERE).join("src/lib.rs"));
    let (mut generated, path) = (Vec::new(), Path::new(HERE).join("include/exprpack.h"));
    builder.generate().unwrap().write(&mut generated);
    if std::env::var_os("EXPRPACK_BLESS").is_some() {
        std::fs::write(&path, &generated).unwrap();
    }
    assert!(std::fs::read(path).unwrap() == generated, "the header is stale; set EXPRPACK_BLESS");
}

fn under_valgrind(source: &str) -> String {
    under_valgrind_in(tempfile::tempdir().unwrap().path(), source)
}

fn under_valgrind_in(folder: &Path, source: &str) -> String {
    let test = std::env::current_exe().unwrap();
    let line = r#"cc -std=c99 -Wall -Wextra -Werror -pedantic -I"$1/include" "$1/$2" -L"$3" -Wl,-rpath,"$3" -lexprpack_c &&
        valgrind --quiet --leak-check=full --errors-for-leak-kinds=definite,indirect --error-exitcode=9 ./a.out"#;
    let output = Command::new("sh")
        .args(["-c", line, "sh", HERE, source])
        .arg(test.parent().unwrap())
        .current_dir(folder)
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn the_example_runs_clean() {
    let address = exprpack::Pool::new().parse("amplitude*cos(t)").unwrap().address().unwrap();
    assert_eq!(
        under_valgrind("example.c"),
        format!("{address} is amplitude*cos(t)\nsymbol amplitude\nsymbol t\n2 1.62091\n")
    );
}

#[test]
fn wrong_calls_give_error_codes() {
    assert_eq!(under_valgrind("tests/edges.c"), "");
}

#[test]
fn the_released_program_prints_what_it_printed() {
    const RELEASE: &str = "../../compat/c3035fe";
    let (release, folder) = (Path::new(HERE).join(RELEASE), tempfile::tempdir().unwrap());
    std::fs::copy(release.join("files/model.exdb"), folder.path().join("model.exdb")).unwrap();
    // The compiler takes the header that lies beside the program, which is the released one.
    let output = under_valgrind_in(folder.path(), &format!("{RELEASE}/program.c"));
    assert_eq!(output, std::fs::read_to_string(release.join("program.c.out")).unwrap());
}
