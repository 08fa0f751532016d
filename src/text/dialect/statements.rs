//! Reads a file of any dialect: statements, and the names that they give.

use std::borrow::Cow;

use hashbrown::HashMap;

use super::grammar::{Builds, LineBreak, Purpose};
use super::names::{self, DEFINITION};
use super::reader::{Reader, Until};
use super::scanner::is_line_break;
use super::scope::{NameId, Using};
use crate::escape::clipped;
use crate::memory::Buffer;
use crate::text::document::Line;
use crate::{Atom, Builtin as B, Result, Term, TermMap, View, limits, name};

/// What a file holds.
pub struct Document<'p, 's> {
    /// A name that is given several values has the last, in the place of the first.
    pub lines: Buffer<Line<'p, 's>>,
    pub warnings: Vec<String>,
}

/// What stands before an assignment.
struct Label<'p, 's> {
    target: Target<'p>,
    name: Cow<'s, str>,
    at: usize,
}

#[derive(Clone, Copy)]
enum Target<'p> {
    Name(NameId),
    /// Such as `c[1]`.
    Element(Term<'p>),
}

/// The head around a name that Wolfram cannot spell.
pub const ANY_NAME: &str = "Exprpack`$Name";
const MOST_WARNINGS: usize = 100;

impl<'p, 's> Reader<'p, 's> {
    pub fn document(mut self) -> Result<Document<'p, 's>> {
        let (grammar, scratch) = (self.scanner.grammar, self.pool.scratch());
        let mut document = Document { lines: Buffer::new(scratch), warnings: Vec::new() };
        let mut places = HashMap::new_in(scratch.clone());
        let (mut labels, mut late_labels) = (Vec::new(), Vec::new());
        // Whether the last statement was ended by its line alone, and whether it gave a name.
        let mut loose_end = None;
        let has_matrices = grammar.has_entrywise_matrices && self.scanner.source.contains("matrix");
        let mut matrices = TermMap::new(self.pool);
        while self.find_statement()? {
            let start = self.scanner.at;
            labels.clear();
            while let Some(label) = self.label()? {
                labels.push(label);
            }
            if let (Some(had_name), true) = (loose_end, labels.is_empty()) {
                self.check_not_continued(had_name)?;
            }
            let term = self.value(&mut document.warnings)?;
            if has_matrices {
                self.placed(start, super::shapes::check_not_entrywise(term, &mut matrices))?;
            }
            let is_terminated =
                self.scanner.byte().is_some_and(|byte| grammar.terminators.contains(&byte));
            self.scanner.at += usize::from(is_terminated);
            loose_end = (!is_terminated).then_some(!labels.is_empty());
            if labels.is_empty() {
                document.lines.push(Line { name: None, term, start })?;
            }
            for Label { target, name, at } in labels.drain(..) {
                let is_abbreviation = (grammar.is_abbreviation)(&name);
                if grammar.needs_terminator && !is_terminated && !is_abbreviation {
                    let terminator = char::from(grammar.terminators[0]);
                    return Err(self.scanner.error_at(at, format!("this statement has no '{terminator}' at its end, so the file may be cut short")));
                }
                match target {
                    Target::Name(id) => self.scope.define(id, term, is_abbreviation),
                    Target::Element(element) => self.scope.define_element(element, term)?,
                }
                if is_abbreviation {
                    if name.starts_with('%') {
                        late_labels.push((self.pool.symbol(&name)?, term));
                    }
                    continue;
                }
                let name = if name.starts_with(DEFINITION) {
                    names::undisguise(DEFINITION, &name).into_owned().into()
                } else {
                    name
                };
                self.placed(at, name::check(&name))?;
                places.try_reserve(1).map_err(|_| scratch.refusal())?;
                let line = Line { name: Some(name.clone()), term, start };
                match *places.entry(name).or_insert(document.lines.len()) {
                    place if place < document.lines.len() => document.lines[place] = line,
                    _ => document.lines.push(line)?,
                }
            }
        }
        fill_in(&late_labels, &mut document.lines)?;
        Ok(document)
    }

    /// Moves to the next statement. Returns whether there is one.
    fn find_statement(&mut self) -> Result<bool> {
        let grammar = self.scanner.grammar;
        loop {
            self.ticker.tick_at(self.scanner.at as u64)?;
            self.skip_space(true)?;
            match self.scanner.byte() {
                None => return Ok(false),
                Some(byte) if grammar.terminators.contains(&byte) => self.scanner.at += 1,
                Some(_) if (grammar.preamble)(self)? => {}
                Some(_) => return Ok(true),
            }
        }
    }

    /// Reads `name =` or `name[1, 2] =`, if one is here.
    fn label(&mut self) -> Result<Option<Label<'p, 's>>> {
        self.skip_space(true)?;
        let start = self.scanner;
        let found = self.look_for_label()?;
        let Some((id, end, has_index, after)) = found else {
            self.scanner = start;
            return Ok(None);
        };
        let mut label =
            Label { target: Target::Name(id), name: self.scope.text(id).clone(), at: start.at };
        if has_index {
            self.scanner = start;
            self.scope.using = Using::Abbreviations;
            let element = self.expression(Until::Assignment)?;
            self.scope.using = Using::All;
            let text =
                element.as_call()?.and_then(|call| call.arg(0)).map(Term::as_atom).transpose()?;
            label.target = Target::Element(element);
            label.name = match text {
                Some(Some(Atom::String(name))) if label.name == ANY_NAME => {
                    names::disguise(DEFINITION, &name).into()
                }
                _ => start.source[start.at..end].split_whitespace().collect::<String>().into(),
            };
        }
        self.scanner.at = after;
        Ok(Some(label))
    }

    /// The name, where the label ends, whether it has an index, and where its value starts.
    fn look_for_label(&mut self) -> Result<Option<(NameId, usize, bool, usize)>> {
        let grammar = self.scanner.grammar;
        let starts_otherwise =
            self.scanner.at_number() || self.lookup.prefix(&self.scanner).is_some();
        let Some(id) = (if starts_otherwise { None } else { self.name()? }) else {
            return Ok(None);
        };
        if (grammar.has_locals)(self.scope.text(id)) && self.scope.text(id).contains('_') {
            return Ok(None);
        }
        let over_lines = grammar.line_break != LineBreak::Always;
        let brackets = self.lookup.opening(&self.scanner, true);
        if let Some(brackets) = brackets {
            self.scanner.at += brackets.open.len();
            (grammar.string)(&mut self.scanner)?;
            let index = self.scanner.take_while(|c| c.is_ascii_alphanumeric() || ", -".contains(c));
            let is_part = matches!(brackets.purpose, Purpose::Index(Builds::Named("Part")));
            if is_part
                || index.len() as u64 > limits::NAME_BYTES
                || !self.scanner.eat(brackets.close)
            {
                return Ok(None);
            }
        }
        let end = self.scanner.at;
        self.skip_space(over_lines)?;
        let assignment =
            self.lookup.infix(&self.scanner).filter(|it| grammar.assignments.contains(&it.text));
        Ok(assignment.map(|it| (id, end, brackets.is_some(), self.scanner.at + it.text.len())))
    }

    /// A name may be a local variable where it has a value outside, and only the system could tell.
    fn value(&mut self, warnings: &mut Vec<String>) -> Result<Term<'p>> {
        let start = self.scanner;
        (self.scope.replaced, self.scope.with_locals) = (None, None);
        let term = self.expression(Until::EndOfStatement)?;
        let (Some(replaced), Some(with_locals)) = (self.scope.replaced, self.scope.with_locals)
        else {
            return Ok(term);
        };
        if warnings.len() < MOST_WARNINGS {
            let [replaced, with_locals] =
                [replaced, with_locals].map(|id| clipped(self.scope.text(id)));
            let line = start.source[..start.at].bytes().filter(|&byte| byte == b'\n').count() + 1;
            warnings.push(format!(
                "line {line}: names such as {replaced} stay names, and do not get their values from above, since {with_locals} may make them local"
            ));
        }
        (self.scanner, self.scope.using) = (start, Using::Abbreviations);
        let term = self.expression(Until::EndOfStatement);
        self.scope.using = Using::All;
        term
    }

    /// A line that starts with a sign is more likely the rest of the one above, which it would silently cut short.
    fn check_not_continued(&self, follows_a_name: bool) -> Result<()> {
        let scanner = &self.scanner;
        match scanner.bytes() {
            [b'+' | b'-', next, ..]
                if follows_a_name || !scanner.starts_a_line() || *next == b' ' || is_line_break(*next) =>
            {
                Err(scanner.error("the line above is complete, so this would start another statement; end that line with the operator, or with ;"))
            }
            _ => Ok(()),
        }
    }
}

/// Maple prints the values of `%1`, `%2` and so on below their uses.
fn fill_in<'p>(labels: &[(Term<'p>, Term<'p>)], lines: &mut [Line<'p, '_>]) -> Result<()> {
    let Some(pool) = labels.first().map(|label| label.0.pool()) else { return Ok(()) };
    let mut numbered = Vec::new();
    for &(label, value) in labels {
        let Some(Atom::Symbol(name)) = label.as_atom()? else { continue };
        numbered.push((name[1..].parse::<u64>().ok(), label, value));
    }
    // A label's value has only lower ones.
    numbered.sort_by_key(|label| label.0);
    let definitions: Vec<_> = numbered.iter().map(|label| (label.1, label.2)).collect();
    let all = pool.apply(B::List, &Vec::from_iter(lines.iter().map(|line| line.term)))?;
    let filled = with_values(&definitions, all)?.as_call()?;
    lines
        .iter_mut()
        .zip(filled.into_iter().flat_map(|list| list.args()))
        .for_each(|(line, term)| line.term = term);
    Ok(())
}

/// With its value for each label. A value may use the labels before it.
pub fn with_values<'p>(definitions: &[(Term<'p>, Term<'p>)], body: Term<'p>) -> Result<Term<'p>> {
    let pool = body.pool();
    let (mut values, mut done) = (TermMap::new(pool), TermMap::new(pool));
    let mut filled = |values: &TermMap<'p, Term<'p>>, term| -> Result<Term<'p>> {
        let rebuild = |term, view, children: &[Term<'p>]| match view {
            View::Atom(_) => Ok(term),
            View::Call(_) => pool.call(children[0], &children[1..]),
        };
        Ok(pool.fold_with(&[term], &mut done, |term| Ok(values.get(term).copied()), rebuild)?[0])
    };
    for &(label, value) in definitions {
        let value = filled(&values, value)?;
        values.insert(label, value)?;
    }
    filled(&values, body)
}
