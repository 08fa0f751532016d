//! Saving and loading, beside every peer. It rewrites the table and the chart of `docs/comparison.md`.

mod formats;
mod works;

use std::fmt::Write;
use std::path::Path;
use std::process::Command;

use exprpack_benches::{child_job, folder, shown};
use serde_json::{Map, Value, json};

const HERE: &str = env!("CARGO_MANIFEST_DIR");
/// The seconds that one process may take, with making its objects.
const PATIENCE: &str = "100";
const LIBRARIES: [&str; 6] = ["exprpack", "rkyv", "fexpr", "SymEngine", "SymPy", "CasADi"];
const COLUMNS: [&str; 8] =
    ["save", "one, warm", "one, cold", "all, warm", "all, cold", "append", "bytes", "memory"];

/// One stage of one library, in a process of its own. A failure is given in words.
fn stage(
    library: &str,
    stage: &str,
    work: &str,
    folder: &Path,
) -> Result<Map<String, Value>, String> {
    let mut command = Command::new("timeout");
    match library {
        "exprpack" | "rkyv" | "fexpr" => {
            command.arg("600").arg(std::env::current_exe().unwrap()).arg("job")
        }
        _ => command.args([PATIENCE, "python3", &format!("{HERE}/formats.py")]),
    };
    let output = command.args([library, stage, work]).current_dir(folder).output().unwrap();
    match (output.status.code(), serde_json::from_slice(&output.stdout)) {
        (Some(124), _) => Err(format!("not done in {PATIENCE} s")),
        (_, Ok(Value::Object(figures))) => Ok(figures),
        (_, Ok(Value::String(refusal))) => Err(refusal),
        (None | Some(128..), _) => Err("crashes".into()),
        _ => panic!("{library}: {}", String::from_utf8_lossy(&output.stderr)),
    }
}

fn main() {
    if let Some(job) = child_job() {
        return println!("{}", formats::run(&job[0], &job[1]));
    }
    let only = std::env::var("EXPRPACK_WORK").ok();
    let (mut table, mut all) = (
        format!("| Work | Library | {} |\n{}|\n", COLUMNS.join(" | "), "|---".repeat(10)),
        Vec::new(),
    );
    // The generated works grow, so a peer that gave up on one would on the next.
    let mut gave_up = Vec::new();
    for work in
        works::names().into_iter().filter(|work| only.as_ref().is_none_or(|only| only == work))
    {
        let (folder, mut ours, mut notes) = (folder(), Map::new(), Vec::new());
        let nodes = works::write(work, folder.path());
        for library in LIBRARIES {
            let too_slow = format!("not done in {PATIENCE} s");
            let run = |name| match gave_up.contains(&library) {
                true => Err("not tried".into()),
                false => stage(library, name, work, folder.path()),
            };
            let figures: Map<_, _> = match run("save")
                .and_then(|saved| Ok(saved.into_iter().chain(run("load")?).collect()))
            {
                Ok(figures) => figures,
                Err(failure) => {
                    gave_up.extend(
                        (failure == too_slow && work.starts_with("10^")).then_some(library),
                    );
                    writeln!(table, "| | {library} | {failure} |{}", " |".repeat(7)).unwrap();
                    continue;
                }
            };
            let cell = |column: &str| {
                let value = figures[column].as_f64().unwrap();
                let ratio = ours.get(column).map(|own| value / own.as_f64().unwrap());
                let places = |ratio: f64| match ratio {
                    ..0.01 => 4,
                    ..10.0 => 2,
                    _ => 0,
                };
                let ratio = ratio.map(|ratio| format!(" ({ratio:.*}x)", places(ratio)));
                shown(value, if matches!(column, "bytes" | "memory") { "bytes" } else { "ns" })
                    + &ratio.unwrap_or_default()
            };
            let label =
                if ours.is_empty() { format!("{work}, {nodes} nodes") } else { String::new() };
            writeln!(table, "| {label} | {library} | {} |", COLUMNS.map(cell).join(" | ")).unwrap();
            notes.extend(
                figures
                    .get("compressed")
                    .map(|bytes| format!("{library} {}", shown(bytes.as_f64().unwrap(), "bytes"))),
            );
            all.push(json!({ "work": work, "library": library, "figures": figures }));
            if ours.is_empty() {
                ours = figures;
            }
        }
        writeln!(table, "| | compressed | {} |{}", notes.join("; "), " |".repeat(7)).unwrap();
    }
    println!("{table}");
    if only.is_none() {
        let page = format!("{HERE}/../docs/comparison.md");
        let text = std::fs::read_to_string(&page).unwrap();
        std::fs::write(page, format!("{}{table}", text.split("| Work |").next().unwrap())).unwrap();
        let chart = Command::new("python3")
            .args([
                &format!("{HERE}/chart.py"),
                &json!(all).to_string(),
                &format!("{HERE}/../docs/comparison.svg"),
            ])
            .status();
        assert!(chart.unwrap().success());
    }
}
