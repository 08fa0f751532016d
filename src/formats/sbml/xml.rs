//! An SBML document as a tree, without its notes and annotations.

use std::borrow::Cow;

use quick_xml::events::attributes::Attributes;
use quick_xml::events::{BytesStart, Event};
use quick_xml::name::{Namespace, ResolveResult};
use quick_xml::{NsReader, XmlVersion};

use crate::escape::clipped;
use crate::memory::Growable;
use crate::progress::Ticker;
use crate::{Error, Result, SyntaxError};

const MATHML: &str = "http://www.w3.org/1998/Math/MathML";
/// They draw or sort the parts of a model, and their specifications give them no mathematical meaning.
const HARMLESS_PACKAGES: [&str; 3] = ["layout", "render", "groups"];

struct Node<'s> {
    name: &'s str,
    attributes: Vec<(&'s str, Cow<'s, str>)>,
    /// With a NUL, which XML cannot have, for each `<sep/>`.
    text: String,
    at: usize,
    /// The place after its last descendant.
    end: usize,
}

/// Its elements are in the order of their start tags.
pub struct Document<'s> {
    source: &'s str,
    nodes: Vec<Node<'s>>,
    pub warnings: Vec<String>,
}

#[derive(Clone, Copy)]
pub struct Element<'d> {
    document: &'d Document<'d>,
    place: usize,
}

/// The package that a namespace is of, such as `comp`.
fn package_of<'a>(namespace: &ResolveResult<'a>) -> Option<&'a str> {
    let ResolveResult::Bound(Namespace(uri)) = *namespace else { return None };
    let rest = uri.strip_prefix("http://www.sbml.org/sbml/level3/")?;
    rest.split('/').nth(1).filter(|&package| package != "core")
}

impl<'s> Document<'s> {
    pub fn read(source: &'s str) -> Result<Self> {
        let mut document = Self { source, nodes: Vec::new(), warnings: Vec::new() };
        let (mut reader, mut open) = (NsReader::from_str(source), Vec::<usize>::new());
        let mut ticker = Ticker::new("Reading", Some(source.len() as u64));
        loop {
            let at = reader.buffer_position() as usize;
            ticker.tick_at(at as u64)?;
            let malformed = |error: quick_xml::Error| {
                SyntaxError::at(source, at, format!("this is not well-formed XML: {error}"))
            };
            let event = reader.read_event().map_err(malformed)?;
            let count = document.nodes.len();
            let innermost = open.last().map(|&place| &mut document.nodes[place]);
            match (&event, innermost) {
                (Event::Start(tag) | Event::Empty(tag), _) => {
                    let is_kept = document.start(&reader, tag, at, open.last().copied())?;
                    match (matches!(event, Event::Start(_)), is_kept) {
                        (true, true) => open.try_push(document.nodes.len() - 1)?,
                        (true, false) => _ = reader.read_to_end(tag.name()).map_err(malformed)?,
                        (false, _) => {}
                    }
                }
                (Event::End(_), Some(node)) => {
                    node.end = count;
                    open.pop();
                }
                (Event::Text(text), Some(node)) => node.text.push_str(text.trim()),
                (Event::CData(text), Some(node)) => node.text.push_str(text.trim()),
                (Event::GeneralRef(entity), Some(node)) => match entity.resolve_char_ref() {
                    Ok(Some(c)) => node.text.push(c),
                    _ => {
                        return Err(SyntaxError::at(
                            source,
                            at,
                            "an entity cannot stand here, and none is ever expanded",
                        ));
                    }
                },
                (Event::Eof, Some(node)) => {
                    return Err(SyntaxError::at(
                        source,
                        node.at,
                        "this element is never closed, so the file may be cut short",
                    ));
                }
                (Event::Eof, None) if count == 0 => {
                    return Err(SyntaxError::at(source, at, "the file has no <sbml> element"));
                }
                (Event::Eof, None) => return Ok(document),
                (Event::Text(text), None) if !text.trim().is_empty() => {
                    return Err(SyntaxError::at(
                        source,
                        at,
                        "this text is outside the <sbml> element",
                    ));
                }
                _ => {}
            }
        }
    }

    /// Adds the element that starts at `at`, and returns whether it is kept.
    fn start(
        &mut self,
        reader: &NsReader<&[u8]>,
        tag: &BytesStart<'_>,
        at: usize,
        parent: Option<usize>,
    ) -> Result<bool> {
        let source = self.source;
        let error = |message: &str| SyntaxError::at(source, at, message);
        let content = source
            .get(at + 1..at + 1 + tag.len())
            .ok_or_else(|| error("this is not well-formed XML"))?;
        let name_length = tag.name().0.len();
        let name = content[..name_length].rsplit(':').next().unwrap_or_default();
        let (namespace, _) = reader.resolver().resolve_element(tag.name());
        match (parent, name) {
            (None, _) if !self.nodes.is_empty() => {
                return Err(error("a file holds one <sbml> element"));
            }
            (None, "sbml") => {}
            (None, _) => return Err(error("this is XML, but not SBML")),
            (_, "notes" | "annotation" | "annotation-xml" | "message") => return Ok(false),
            (Some(parent), "sep") => {
                self.nodes[parent].text.push('\0');
                return Ok(false);
            }
            _ if let Some(package) = package_of(&namespace) => {
                return self.pass_over(package, at).map(|()| false);
            }
            _ if let ResolveResult::Bound(Namespace(uri)) = namespace
                && uri != MATHML
                && !uri.starts_with("http://www.sbml.org/sbml/level") =>
            {
                return Err(error(&format!(
                    "the namespace {} is neither SBML's nor MathML's",
                    clipped(uri)
                )));
            }
            _ => {}
        }
        let mut attributes = Vec::new();
        for attribute in Attributes::new(content, name_length) {
            let attribute = attribute
                .map_err(|cause| error(&format!("this is not well-formed XML: {cause}")))?;
            let key = attribute.key.0;
            if !key.contains(':') {
                let value = attribute.normalized_value(XmlVersion::Implicit1_0);
                attributes.push((
                    key,
                    value.map_err(|cause| {
                        error(&format!("the attribute {} cannot be read: {cause}", clipped(key)))
                    })?,
                ));
            } else if let (Some(package), false) = (
                package_of(&reader.resolver().resolve_attribute(attribute.key).0),
                key.ends_with(":required"),
            ) {
                self.pass_over(package, at)?;
            }
        }
        self.nodes.try_push(Node {
            name,
            attributes,
            text: String::new(),
            at,
            end: self.nodes.len() + 1,
        })?;
        Ok(true)
    }

    fn pass_over(&mut self, package: &str, at: usize) -> Result<()> {
        if !HARMLESS_PACKAGES.contains(&package) {
            return Err(SyntaxError::at(
                self.source,
                at,
                format!("the package {} is not supported", clipped(package)),
            ));
        }
        let note = format!("the package {package} is left out; it does not change the equations");
        if !self.warnings.iter().any(|warning| warning.ends_with(&note)) {
            self.warnings.push(format!("line {}: {note}", line_at(self.source, at)));
        }
        Ok(())
    }

    pub fn root(&self) -> Element<'_> {
        Element { document: self, place: 0 }
    }
}

fn line_at(source: &str, at: usize) -> usize {
    source[..at].bytes().filter(|&byte| byte == b'\n').count() + 1
}

impl<'d> Element<'d> {
    fn node(self) -> &'d Node<'d> {
        &self.document.nodes[self.place]
    }

    pub fn name(self) -> &'d str {
        self.node().name
    }

    pub fn text(self) -> &'d str {
        &self.node().text
    }

    pub fn attribute(self, key: &str) -> Option<&'d str> {
        self.node()
            .attributes
            .iter()
            .find(|attribute| attribute.0 == key)
            .map(|attribute| attribute.1.trim())
    }

    pub fn required(self, key: &str) -> Result<&'d str> {
        self.attribute(key)
            .ok_or_else(|| self.error(format!("this {} needs the attribute {key}", self.name())))
    }

    pub fn flag(self, key: &str) -> Result<bool> {
        match self.attribute(key) {
            None | Some("false" | "0") => Ok(false),
            Some("true" | "1") => Ok(true),
            Some(_) => Err(self.error(format!("the attribute {key} must be true or false"))),
        }
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        let at = move |place| (place < self.node().end).then_some(Self { place, ..self });
        std::iter::successors(at(self.place + 1), move |child| at(child.node().end))
    }

    pub fn child(self, name: &str) -> Option<Self> {
        self.children().find(|child| child.name() == name)
    }

    pub fn line(self) -> usize {
        line_at(self.document.source, self.node().at)
    }

    pub fn error(self, message: impl AsRef<str>) -> Error {
        SyntaxError::at(self.document.source, self.node().at, message)
    }

    pub fn unexpected(self) -> Error {
        self.error(format!(
            "the element <{}> cannot stand here, or is not supported",
            clipped(self.name())
        ))
    }
}
