//! Writes terms as a file of any dialect.

use hashbrown::HashSet;

use super::grammar::{Grammar, TIGHTEST};
use super::graph::{Graph, Item};
use super::layout::{Role, Setting};
use super::names::{self, DEFINITION};
use super::statements::ANY_NAME;
use super::wolfram;
use crate::memory::Buffer;
use crate::progress::Ticker;
use crate::text::print::Sink;
use crate::{Pool, Result, Term, TermMap, limits};

/// The sink gets pieces of about this many bytes.
const CHUNK: usize = 1 << 16;

struct Writer<'a, 'p, 'k> {
    grammar: &'static Grammar,
    graph: &'a Graph<'p>,
    out: String,
    sink: Sink<'k>,
    ticker: Ticker,
}

/// One term with no name is written as an expression, and anything else as a file with its declarations.
pub fn write(grammar: &'static Grammar, named: &[(&str, Term<'_>)], sink: Sink<'_>) -> Result<()> {
    let (style, empty) = (&grammar.style, Pool::new());
    let pool = named.first().map_or(&empty, |first| first.1.pool());
    if grammar.has_entrywise_matrices {
        let mut matrices = TermMap::new(pool);
        named
            .iter()
            .try_for_each(|named| super::shapes::check_not_entrywise(named.1, &mut matrices))?;
    }
    let mut graph = Graph::new(pool, grammar);
    let roots = named.iter().map(|&(_, term)| graph.add(pool.term(pool.word_of(term)?)));
    let roots = Buffer::collect(pool.scratch(), roots)?;
    let what =
        "bytes of text, in which a shared subterm that is held unevaluated is written each time";
    limits::check(what, graph.abbreviate(&roots)?, limits::INPUT_BYTES)?;

    let is_lone = matches!(named, [("", _)]);
    let mut writer = Writer {
        grammar,
        graph: &graph,
        out: String::new(),
        sink,
        ticker: Ticker::new("Writing", None),
    };
    if !is_lone {
        let [symbols, functions] = [Role::Symbol, Role::Function].map(|role| {
            let mut names =
                Vec::from_iter(graph.names.iter().filter(|it| it.1 == role).map(|it| &*it.0));
            names.sort_unstable();
            names
        });
        writer.out = (style.declarations)(&symbols, &functions)?;
    }
    let [keyword, assignment, terminator] = style.definition;
    for (place, node) in graph.nodes.iter().enumerate() {
        if let Some(number) = node.abbreviation {
            writer.out += &format!("{}{number}{assignment}", style.abbreviation[0]);
            writer.expression(place, true)?;
            writer.out += &format!("{terminator}\n");
        }
    }
    let used = words_in(&graph);
    for (&(name, _), &root) in named.iter().zip(&*roots) {
        if !name.is_empty() {
            writer.out += &format!("{keyword}{}{assignment}", label(pool, grammar, name, &used)?);
        }
        writer.expression(root, false)?;
        writer.out += &format!("{}\n", if is_lone { "" } else { terminator });
    }
    (writer.sink)(&writer.out)
}

/// The names that the expressions use, and some other words. A definition must not change their meaning.
fn words_in<'a>(graph: &'a Graph<'_>) -> HashSet<&'a [u8]> {
    let texts = graph.items.iter().filter_map(|item| {
        if let Item::Text(range) = item { Some(&graph.text[range.clone()]) } else { None }
    });
    let words = texts.flat_map(|text| {
        text.split(|&byte| !byte.is_ascii_alphanumeric() && byte != b'_').chain([text])
    });
    words.chain(graph.names.iter().map(|name| name.0.as_bytes())).collect()
}

/// What stands for the name of a definition.
fn label(pool: &Pool, grammar: &Grammar, name: &str, used: &HashSet<&[u8]>) -> Result<String> {
    let is_free = !name.starts_with("xp")
        && !grammar.system.knows(name)
        && !(grammar.is_abbreviation)(name)
        && grammar.meaning_of_name(pool, name).ok() == Some(pool.symbol(name)?);
    let own = (grammar.style.name)(name).filter(|own| is_free && !used.contains(own.as_bytes()));
    Ok(own.unwrap_or_else(|| match grammar.style.is_lossless {
        true => format!("{ANY_NAME}[{}]", wolfram::quoted(name)),
        false => (grammar.style.name)(&names::disguise(DEFINITION, name)).unwrap_or_default(),
    }))
}

/// What is left to write of a node.
struct Rest {
    items: std::ops::Range<usize>,
    is_held: bool,
    is_bracketed: bool,
}

impl Writer<'_, '_, '_> {
    /// `in_full` says that the node's own abbreviation is not to be used.
    fn expression(&mut self, root: usize, in_full: bool) -> Result<()> {
        let graph = self.graph;
        let mut stack = Buffer::new(graph.nodes.scratch());
        match in_full {
            true => stack.push(Rest {
                items: graph.nodes[root].items.clone(),
                is_held: graph.nodes[root].holds,
                is_bracketed: false,
            })?,
            false => self.enter(root, Setting::FREE, false, &mut stack)?,
        }
        while let Some(rest) = stack.last_mut() {
            match rest.items.next().map(|item| &graph.items[item]) {
                Some(Item::Text(range)) => {
                    self.out.push_str(&String::from_utf8_lossy(&graph.text[range.clone()]))
                }
                Some(&Item::Part(part, setting)) => {
                    self.enter(part, setting, rest.is_held, &mut stack)?
                }
                None if stack.pop().is_some_and(|rest| rest.is_bracketed) => self.out.push(')'),
                None => {}
            }
            if self.out.len() > CHUNK {
                (self.sink)(&self.out)?;
                self.out.clear();
            }
            self.ticker.tick()?;
        }
        Ok(())
    }

    fn enter(
        &mut self,
        place: usize,
        setting: Setting,
        is_held: bool,
        stack: &mut Buffer<Rest>,
    ) -> Result<()> {
        let node = &self.graph.nodes[place];
        if let (Some(number), false) = (node.abbreviation, is_held) {
            let name = format!("{}{number}", self.grammar.style.abbreviation[1]);
            self.out += &if setting.least > TIGHTEST { format!("({name})") } else { name };
            return Ok(());
        }
        let is_bracketed = !node.fits(setting);
        self.out += if is_bracketed { "(" } else { "" };
        stack.push(Rest { items: node.items.clone(), is_held: is_held || node.holds, is_bracketed })
    }
}
