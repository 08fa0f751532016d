//! The header and the library, as programs in C and Julia see them.

#[path = "../../../tests/all/common/installed.rs"]
mod installed;

use std::path::Path;
use std::process::Command;

use installed::is_installed;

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
    let checker = match is_installed("valgrind", &["valgrind", "--version"]) {
        true => {
            "valgrind --quiet --leak-check=full --errors-for-leak-kinds=definite,indirect --error-exitcode=9"
        }
        false => "",
    };
    let compile = r#"cc -std=c99 -Wall -Wextra -Werror -pedantic -I"$HERE/include" -L"$BUILT" -Wl,-rpath,"$BUILT""#;
    shell(folder, &format!(r#"{compile} "$HERE/{source}" -lexprpack_c && {checker} ./a.out"#))
}

/// What a line prints. `$HERE` is this package, and `$BUILT` has its library.
fn shell(folder: &Path, line: &str) -> String {
    let test = std::env::current_exe().unwrap();
    let output = Command::new("sh")
        .args(["-c", line])
        .env("HERE", HERE)
        .env("BUILT", test.parent().unwrap())
        // Cargo sets this, and a user's shell does not.
        .env_remove("LD_LIBRARY_PATH")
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

#[test]
fn pkg_config_finds_an_installed_library_that_was_moved() {
    if !is_installed("pkg-config", &["pkg-config", "--version"]) {
        return;
    }
    let line = r#""$HERE/install" "$BUILT" first && mv first moved &&
        export PKG_CONFIG_PATH="$PWD/moved/lib/pkgconfig" && pkg-config --modversion exprpack &&
        cc "$HERE/example.c" $(pkg-config --cflags --libs exprpack) -Wl,-rpath,"$(pkg-config --variable=libdir exprpack)" &&
        ./a.out | tail -1"#;
    let printed = shell(tempfile::tempdir().unwrap().path(), line);
    assert_eq!(printed, format!("{}\n2 1.62091\n", env!("CARGO_PKG_VERSION")));
}

#[test]
fn julia_loads_and_evaluates_a_stored_model() {
    if !is_installed("julia", &["julia", "--version"]) {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    let store = exprpack::Store::open(folder.path().join("s.exdb")).unwrap();
    for (name, text) in [
        ("m/states", "[a, b]"),
        ("m/parameters", "[k, a0]"),
        ("m/values", "[1/2, 3]"),
        ("m/initial", "[a0, 1]"),
        ("m/rhs", "[-k*a, k*a - b]"),
    ] {
        store.set(name, store.pool().parse(text).unwrap()).unwrap();
    }
    store.commit().unwrap();
    let address = store.get("m/rhs").unwrap().unwrap().address().unwrap();
    let julia = r#"julia --startup-file=no "$HERE/example.jl" "$BUILT/libexprpack_c" s.exdb"#;
    assert_eq!(shell(folder.path(), &format!("{julia} m")), format!("{address}\n-1.5\n0.5\n"));
    assert!(shell(folder.path(), &format!("! {julia} other 2>&1")).contains("ERROR: LoadError: "));
}
