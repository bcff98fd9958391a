//! GraphML, read as a stream of events. Nested graphs are flattened, and ports are ignored.
//!
//! Only character references and HTML's fixed names for characters are resolved. A file that
//! defines entities is refused, and nothing outside the file is ever opened.

use std::collections::HashMap;

use html_escape::decode_html_entities;
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::arrow::Arrow;
use super::draft::Draft;
use super::fields::{Field, Fields, Key, flag};
use super::hints::Hint;
use super::report::{Fault, quote};
use crate::NodeId;
use crate::limits::{MAX_COLUMNS, MAX_NESTING};

/// An open element.
enum Element {
    Root,
    Graph {
        directed: bool,
    },
    Node(NodeId, Fields),
    Edge(Fields),
    /// A `<key>` that declares an attribute we know, and whether it is for nodes and for edges.
    Declaration(Key, [bool; 2]),
    /// An element whose text is the value of an attribute of the enclosing node, edge or key.
    Value(Key, String),
    Other,
}

struct Parser<'d, 't> {
    draft: &'d mut Draft<'t>,
    open: Vec<(usize, Element)>,
    /// What each declared key id stands for.
    keys: HashMap<String, Option<Key>>,
    /// For nodes, and for edges.
    defaults: [Fields; 2],
    graphs: usize,
}

pub(super) fn parse(text: &str, draft: &mut Draft<'_>) -> Result<(), Fault> {
    draft.needs_declarations = true;
    let mut parser = Parser {
        draft,
        open: Vec::new(),
        keys: HashMap::new(),
        defaults: Default::default(),
        graphs: 0,
    };
    let mut reader = Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    reader.config_mut().allow_dangling_amp = true;
    loop {
        let at = reader.buffer_position() as usize;
        let event = reader
            .read_event()
            .map_err(|error| invalid(reader.error_position() as usize, error))?;
        match event {
            Event::Start(tag) => parser.start(at, &Tag::read(at, &tag)?)?,
            Event::End(_) => parser.end()?,
            Event::Text(text) => parser.text(at, &text)?,
            Event::CData(text) => parser.text(at, &text)?,
            Event::GeneralRef(name) => {
                parser.text(at, &decode_html_entities(&format!("&{};", &*name)))?
            }
            Event::DocType(definition) if definition.contains("<!ENTITY") => {
                return Err(Fault::malformed(
                    at,
                    "the file defines XML entities, which are never expanded; write their text out",
                ));
            }
            Event::Eof => break,
            _ => {}
        }
    }
    match parser.open.last() {
        Some(&(at, _)) => Err(Fault::malformed(
            at,
            "this element is never closed; is the file cut short?",
        )),
        None if parser.graphs == 0 => Err(Fault::overall(
            "this is not GraphML: there is no <graph> element",
        )),
        None => Ok(()),
    }
}

fn invalid(at: usize, error: impl ToString) -> Fault {
    let cause: String = error.to_string().chars().take(200).collect();
    Fault::malformed(at, format!("invalid XML: {cause}"))
}

/// A start tag, with its names in lower case and its entities resolved.
struct Tag {
    name: String,
    attributes: Vec<(String, String)>,
}

impl Tag {
    fn read(at: usize, tag: &BytesStart<'_>) -> Result<Self, Fault> {
        let mut attributes = Vec::new();
        for attribute in tag.attributes() {
            let attribute = attribute.map_err(|error| invalid(at, error))?;
            if attributes.len() == MAX_COLUMNS {
                return Err(Fault::limit(
                    at,
                    format!("this element has more than the limit of {MAX_COLUMNS} attributes"),
                ));
            }
            attributes.push((
                attribute.key.0.to_ascii_lowercase(),
                decode_html_entities(&attribute.value).into_owned(),
            ));
        }
        let name = tag
            .name()
            .0
            .rsplit(':')
            .next()
            .unwrap_or_default()
            .to_ascii_lowercase();
        Ok(Self { name, attributes })
    }

    fn get(&self, name: &str) -> Option<&str> {
        self.attributes
            .iter()
            .find(|(key, _)| key == name)
            .map(|(_, value)| value.trim())
    }

    fn fields(&self, at: usize) -> Result<Fields, Fault> {
        let mut fields = Fields::default();
        for (name, value) in &self.attributes {
            if let Some(key) = Key::parse(name) {
                fields.add(at, key, value)?;
            }
        }
        Ok(fields)
    }
}

/// Ids, ends and directions are XML attributes, and data of the same name must not replace them.
fn data_key(name: &str) -> Option<Key> {
    Key::parse(name).and_then(|key| match key.field {
        Field::Id | Field::Source | Field::Target => None,
        Field::Directed => Some(Key::fallback(Field::LikeDirection(Hint::Flag(
            Arrow::Forward,
        )))),
        _ => Some(key),
    })
}

impl Parser<'_, '_> {
    fn start(&mut self, at: usize, tag: &Tag) -> Result<(), Fault> {
        if self.open.len() == MAX_NESTING {
            return Err(Fault::too_deep(at));
        }
        let refuse = |message: &str| Err(Fault::malformed(at, message));
        let element = match (
            self.open.last().map(|(_, parent)| parent),
            tag.name.as_str(),
        ) {
            (None, "graphml") => Element::Root,
            (None, other) => {
                return refuse(&format!(
                    "this is not GraphML: the top element is {}",
                    quote(other)
                ));
            }
            (Some(Element::Root), "key") => self.declare_key(tag),
            (Some(Element::Root), "graph") if self.graphs > 0 => {
                return refuse("this is a second graph; a map file holds one");
            }
            (Some(Element::Root | Element::Node(..) | Element::Edge(_)), "graph") => {
                self.graphs += 1;
                let directed = tag
                    .get("edgedefault")
                    .map(|text| flag(at, "edgedefault", text))
                    .transpose()?;
                self.draft.directed = directed.unwrap_or(self.draft.directed);
                Element::Graph {
                    directed: self.draft.directed,
                }
            }
            (Some(Element::Graph { .. }), "node") => {
                let Some(id) = tag.get("id") else {
                    return refuse("this node has no id");
                };
                Element::Node(self.draft.declare(at, id)?, tag.fields(at)?)
            }
            (Some(&Element::Graph { directed }), "edge") => {
                let mut fields = tag.fields(at)?;
                fields.add(at, Key::fallback(Field::Directed), &directed.to_string())?;
                Element::Edge(fields)
            }
            (Some(Element::Graph { .. }), "hyperedge") => {
                return refuse("hyperedges are not supported; a link has two ends");
            }
            (Some(Element::Graph { .. }), other) if !matches!(other, "data" | "desc") => {
                return refuse(&format!(
                    "a graph holds nodes and edges, not {}",
                    quote(other)
                ));
            }
            (Some(Element::Root | Element::Node(..) | Element::Edge(_)), "node" | "edge") => {
                return refuse("a node or an edge must be directly inside a <graph>");
            }
            (Some(&Element::Declaration(key, _)), "default") => Element::Value(key, String::new()),
            (Some(Element::Node(..) | Element::Edge(_)), "data") => {
                let id = tag.get("key").unwrap_or_default();
                let key = self.keys.get(id).copied().unwrap_or_else(|| data_key(id));
                key.map_or(Element::Other, |key| Element::Value(key, String::new()))
            }
            // yEd keeps labels and positions in its own elements.
            (_, "nodelabel") => Element::Value(Key::fallback(Field::Label), String::new()),
            (_, "geometry") => {
                for (field, name) in [(Field::X, "x"), (Field::Y, "y")] {
                    self.assign(at, Key::fallback(field), tag.get(name).unwrap_or_default())?;
                }
                Element::Other
            }
            _ => Element::Other,
        };
        self.open.push((at, element));
        Ok(())
    }

    fn declare_key(&mut self, tag: &Tag) -> Element {
        let id = tag.get("id").unwrap_or_default();
        let key = data_key(tag.get("attr.name").unwrap_or(id));
        self.keys.insert(id.to_owned(), key);
        let domain = tag.get("for").unwrap_or("all").to_ascii_lowercase();
        let applies = ["node", "edge"].map(|kind| domain == kind || domain == "all");
        key.map_or(Element::Other, |key| Element::Declaration(key, applies))
    }

    fn text(&mut self, at: usize, text: &str) -> Result<(), Fault> {
        match self.open.last_mut() {
            Some((_, Element::Value(_, value))) => value.push_str(text),
            // Most likely a node or an edge that has lost its `<`.
            Some((_, Element::Graph { .. })) if !text.trim().is_empty() => {
                let at = at + text.len() - text.trim_start().len();
                return Err(Fault::malformed(
                    at,
                    format!("stray text {} inside the graph", quote(text.trim())),
                ));
            }
            _ => {}
        }
        Ok(())
    }

    fn end(&mut self) -> Result<(), Fault> {
        match self.open.pop() {
            Some((at, Element::Value(key, value))) => self.assign(at, key, &value),
            Some((at, Element::Node(node, mut fields))) => {
                fields.inherit(&self.defaults[0]);
                self.draft.describe(at, node, &fields)
            }
            Some((at, Element::Edge(mut fields))) => {
                fields.inherit(&self.defaults[1]);
                self.draft.link_from(at, &fields)
            }
            _ => Ok(()),
        }
    }

    /// Gives a value to the innermost open node, edge or key.
    fn assign(&mut self, at: usize, key: Key, value: &str) -> Result<(), Fault> {
        for (_, element) in self.open.iter_mut().rev() {
            match element {
                Element::Node(_, fields) | Element::Edge(fields) => {
                    return fields.add(at, key, value);
                }
                Element::Declaration(_, applies) => {
                    let defaults = self
                        .defaults
                        .iter_mut()
                        .zip(*applies)
                        .filter(|&(_, applies)| applies);
                    defaults.for_each(|(fields, _)| fields.replace(key, value));
                    break;
                }
                _ => {}
            }
        }
        Ok(())
    }
}
