//! The command line. Not part of the library's API.

mod algebra;
mod arguments;
mod bar;
mod changes;
mod exact;
mod failure;
mod history;
mod inspect;
mod maintain;
mod matching;
mod memo;
mod numeric;
mod pairs;
mod read;
mod rewriting;
mod workspace;
mod write;

use std::ffi::OsString;
use std::io::{self, BufWriter, Write};

use clap::{CommandFactory, Parser, Subcommand};

use arguments::Access;
use failure::{Failure, Outcome};

/// Stores symbolic expressions once, by content, and maps them back at once.
#[derive(Parser)]
#[command(name = "exprpack", version, arg_required_else_help = true, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    access: Access,
}

const EXAMPLES: &str = "\
Examples:
  exprpack put work.exdb wave 'sin(k*x - w*t)'
  exprpack import work.exdb model.net formulas.txt
  exprpack get work.exdb wave --format infix

Exit status: 0 on success, 1 on failure, 2 on wrong usage.";

#[derive(Subcommand)]
enum Command {
    /// Store an expression under a name, and print its address
    Put(write::Put),
    /// Store the expressions of files: all of them, or none
    Import(write::Import),
    /// Print an expression, given its name or its address
    Get(read::Get),
    /// List names and their addresses
    Ls(read::Ls),
    /// Remove names; gc then frees their nodes
    Rm(write::Rm),
    /// Write expressions to a pack, a text file or WXF
    Export(read::Export),
    /// List the commits, newest first, with the names that each added, changed or removed
    Log(history::Log),
    /// Show the subterms that differ between two commits, or two stored expressions
    Changes(changes::Changes),
    /// Give names the values that they had at an earlier commit, in a new commit
    Restore(history::Restore),
    /// Print the address of an expression, with no store
    Hash(read::Hash),
    /// Count what a store holds, and show where its bytes go
    Stats(inspect::Stats),
    /// List the operations and functions in the memo table, with their entries and bytes
    Memo(memo::ListMemo),
    /// List the words of a store or a pack, with their meanings
    Dump(inspect::Dump),
    /// Check every byte and address of a store
    Verify(inspect::Verify),
    /// Merge another store or a pack into a store
    Pull(maintain::Pull),
    /// Rewrite a store with only what its names and memo entries reach
    Gc(maintain::Gc),
    /// Copy all that is intact in a damaged store to a new one
    Salvage(maintain::Salvage),
    /// Give the canonical form: like terms and powers collected, numbers folded
    Canon(algebra::Canon),
    /// Substitute expressions for variables or other subterms
    Subs(algebra::Subs),
    /// Differentiate
    Diff(algebra::Diff),
    /// Give the list of the derivatives by many variables, in reverse mode
    Gradient(algebra::Gradient),
    /// Give the sparse matrix of the derivatives of a list
    Jacobian(algebra::Matrix),
    /// Give the sparse matrix of the second derivatives of an expression
    Hessian(algebra::Matrix),
    /// Print each distinct way in which a pattern matches an expression
    Match(matching::Match),
    /// Find the subterms of a whole store that match a pattern
    Search(matching::Search),
    /// Apply rules until none applies
    Rewrite(rewriting::Rewrite),
    /// Apply the usual power, exponential and trigonometric identities
    Simplify(rewriting::Simplify),
    /// Find an equal expression that is cheaper to evaluate
    Optimize(rewriting::Optimize),
    /// Turn equations into rules that decide equality modulo them
    Complete(rewriting::Complete),
    /// Evaluate in floating point, and print one line for each element
    Eval(numeric::Eval),
    /// Print a function in C, Rust, Python or Julia
    Codegen(numeric::Codegen),
    /// Evaluate to any number of certain digits; needs a build with FLINT
    Nstr(exact::Nstr),
    /// Give the expanded normal form, as a rational function; needs a build with FLINT
    Expand(exact::Expand),
    /// Print a completion script for a shell
    Completions {
        /// For bash, put `source <(exprpack completions bash)` in ~/.bashrc
        shell: clap_complete::Shell,
    },
}

/// Runs the command with these arguments, the program's name first, and returns its exit status.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let cli = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli,
        Err(usage) => {
            let _ = usage.print();
            return if usage.use_stderr() { 2 } else { 0 };
        }
    };
    let outcome = bar::show_during(|out| {
        let mut out = BufWriter::new(out);
        let outcome = dispatch(cli.command, &cli.access, &mut out);
        outcome.and(out.flush().map_err(Failure::from))
    });
    match outcome {
        Err(failure) if !failure.is_closed_pipe() => {
            let _ = writeln!(io::stderr(), "error: {failure}");
            1
        }
        _ => 0,
    }
}

fn dispatch(command: Command, access: &Access, out: &mut dyn Write) -> Outcome {
    match command {
        Command::Put(put) => put.run(access, out),
        Command::Import(import) => import.run(access, out),
        Command::Get(get) => get.run(access, out),
        Command::Ls(ls) => ls.run(access, out),
        Command::Rm(rm) => rm.run(access),
        Command::Export(export) => export.run(access, out),
        Command::Log(log) => log.run(access, out),
        Command::Changes(changes) => changes.run(access, out),
        Command::Restore(restore) => restore.run(access, out),
        Command::Hash(hash) => hash.run(access, out),
        Command::Stats(stats) => stats.run(access, out),
        Command::Memo(memo) => memo.run(access, out),
        Command::Dump(dump) => dump.run(access, out),
        Command::Verify(verify) => verify.run(access, out),
        Command::Pull(pull) => pull.run(access, out),
        Command::Gc(gc) => gc.run(access, out),
        Command::Salvage(salvage) => salvage.run(out),
        Command::Canon(canon) => canon.run(access, out),
        Command::Subs(subs) => subs.run(access, out),
        Command::Diff(diff) => diff.run(access, out),
        Command::Gradient(gradient) => gradient.run(access, out),
        Command::Jacobian(matrix) => matrix.run(false, access, out),
        Command::Hessian(matrix) => matrix.run(true, access, out),
        Command::Match(matching) => matching.run(access, out),
        Command::Search(search) => search.run(access, out),
        Command::Rewrite(rewrite) => rewrite.run(access, out),
        Command::Simplify(simplify) => simplify.run(access, out),
        Command::Optimize(optimize) => optimize.run(access, out),
        Command::Complete(complete) => complete.run(access, out),
        Command::Eval(eval) => eval.run(access, out),
        Command::Codegen(codegen) => codegen.run(access, out),
        Command::Nstr(nstr) => nstr.run(access, out),
        Command::Expand(expand) => expand.run(access, out),
        Command::Completions { shell } => {
            // The generator panics if it cannot write, so it does not get the real output.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "exprpack", &mut script);
            Ok(out.write_all(&script)?)
        }
    }
}
