//! Arguments that several commands share.

use std::io::Write;
use std::path::Path;
use std::str::FromStr;
use std::time::Duration;

use clap::{Args, ValueEnum};

use super::failure::Outcome;
use crate::formats::{Bytes, read_all};
use crate::memory::Scratch;
use crate::text::{self, Form, Parser};
use crate::{Error, Result, Store, StoreOptions, Term, limits};

#[derive(Args)]
#[command(next_help_heading = "Options for every command")]
pub struct Access {
    /// Read stores into memory instead of mapping them
    #[arg(long, global = true)]
    no_mmap: bool,
    /// How long to wait for other writers
    #[arg(long, global = true, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    lock_timeout: Duration,
    /// Refuse input larger than this, also after decompression
    #[arg(long, global = true, value_name = "BYTES", default_value_t = limits::INPUT_BYTES)]
    pub max_bytes: u64,
}

fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or_else(|| "expected a number of seconds".into())
}

impl Access {
    fn options(&self) -> StoreOptions {
        Store::options().mmap(!self.no_mmap).lock_timeout(self.lock_timeout)
    }

    /// The bytes of a file, or of standard input for `-`, decompressed.
    pub fn bytes_of(&self, path: &Path) -> Result<Bytes> {
        self.bytes_in(path, &Scratch::default())
    }

    pub fn bytes_in(&self, path: &Path, scratch: &Scratch) -> Result<Bytes> {
        if path.as_os_str() == "-" {
            return read_all(std::io::stdin(), self.max_bytes, scratch);
        }
        read_all(
            std::fs::File::open(path).map_err(Error::io("open the file"))?,
            self.max_bytes,
            scratch,
        )
    }

    pub fn read(&self, path: &Path) -> Result<Store> {
        self.options().read_only(true).open(path)
    }

    /// As [`read`](Self::read), at the commit with this number if there is one.
    pub fn read_at(&self, path: &Path, sequence: Option<u64>) -> Result<Store> {
        sequence.map_or_else(|| self.read(path), |sequence| self.options().at(sequence).open(path))
    }

    pub fn change(&self, path: &Path) -> Result<Store> {
        self.options().create(false).open(path)
    }

    pub fn change_or_create(&self, path: &Path) -> Result<Store> {
        self.options().open(path)
    }
}

#[derive(Args)]
pub struct When {
    /// Read the store as it was at this commit, as `log` numbers it
    #[arg(long, value_name = "N")]
    pub at: Option<u64>,
}

/// An expression, or `-` for standard input.
#[derive(Clone)]
pub struct ExprText(String);

impl FromStr for ExprText {
    type Err = &'static str;

    /// An expression may start with a minus sign, but a mistyped option must not pass for one.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let option = text.strip_prefix("--").and_then(|rest| rest.split('=').next());
        match option.is_some_and(|name| {
            name.len() > 2 && name.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'-')
        }) {
            true => {
                Err("there is no such option; if this is an expression, put brackets around it")
            }
            false => Ok(Self(text.to_owned())),
        }
    }
}

impl ExprText {
    pub fn text(&self, access: &Access) -> Result<String> {
        match &*self.0 {
            "-" => Ok(text::decode(&access.bytes_of(Path::new("-"))?)?.into_owned()),
            text => Ok(text.to_owned()),
        }
    }

    pub fn parse<'p>(&self, parser: Parser<'p>, access: &Access) -> Result<Term<'p>> {
        parser.expression(&self.text(access)?)
    }
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum Format {
    /// Add(-3, Mul(5, x))
    #[default]
    Call,
    /// -3 + 5*x
    Infix,
    /// x - y - 2*z/3 + 1/x, for people; it reads back to the same canonical form
    Pretty,
    /// A formula for LaTeX's math mode
    Latex,
    /// A Graphviz graph of the distinct subterms
    Dot,
    /// Text that Mathematica reads
    Wolfram,
    /// Text that FORM reads
    Form,
    /// Text that Maple reads
    Maple,
    /// Text that Maxima reads
    Maxima,
    /// Text that SymPy reads
    Python,
}

impl From<Format> for Form {
    fn from(format: Format) -> Self {
        match format {
            Format::Call => Self::Call,
            Format::Infix => Self::Infix,
            Format::Pretty => Self::Pretty,
            Format::Latex => Self::Latex,
            Format::Dot => Self::Dot,
            Format::Wolfram => Self::Wolfram,
            Format::Form => Self::Form,
            Format::Maple => Self::Maple,
            Format::Maxima => Self::Maxima,
            Format::Python => Self::Python,
        }
    }
}

#[derive(Args)]
pub struct Report {
    /// Print the report as JSON
    #[arg(long)]
    pub json: bool,
}

impl Report {
    /// Prints `json` if that was asked for, and else whatever `for_people` writes.
    pub fn print(
        &self,
        out: &mut dyn Write,
        json: serde_json::Value,
        for_people: impl FnOnce(&mut dyn Write) -> std::io::Result<()>,
    ) -> Outcome {
        Ok(if self.json { writeln!(out, "{json}") } else { for_people(out) }?)
    }
}
