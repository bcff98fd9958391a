//! XML as a stream of events, for GraphML and GEXF.
//!
//! Only character references and HTML's fixed names for characters are resolved. A file that
//! defines entities is refused, and nothing outside the file is ever opened.

use std::rc::Rc;

use html_escape::decode_html_entities;
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::arrow::Arrow;
use super::columns::Role;
use super::fields::Fields;
use super::hints::Hints;
use super::meaning::names::{Field, Meaning};
use super::meaning::values::{Clarity, Says, Term};
use super::report::{Fault, quote};
use super::schema::{Column, Owner, Schema};
use crate::limits::{MAX_COLUMNS, MAX_NESTING};

/// A format's part. `open` has the enclosing elements, outermost first, each with where it starts.
pub(super) trait Handler {
    /// What it keeps of an element while that is open.
    type Element;

    fn start(
        &mut self,
        at: usize,
        tag: &Tag,
        open: &mut [(usize, Self::Element)],
    ) -> Result<Self::Element, Fault>;

    fn text(&mut self, at: usize, text: &str, element: &mut Self::Element) -> Result<(), Fault>;

    fn end(
        &mut self,
        at: usize,
        element: Self::Element,
        open: &mut [(usize, Self::Element)],
    ) -> Result<(), Fault>;
}

/// Leads `handler` through the text, and returns what the comments suggest.
pub(super) fn walk(text: &str, handler: &mut impl Handler) -> Result<Hints, Fault> {
    let (mut open, mut hints) = (Vec::new(), Hints::default());
    let mut reader = Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    reader.config_mut().allow_dangling_amp = true;
    loop {
        let at = reader.buffer_position() as usize;
        let event = reader
            .read_event()
            .map_err(|error| invalid(reader.error_position() as usize, error))?;
        let mut add_text = |text: &str| match open.last_mut() {
            Some((_, element)) => handler.text(at, text, element),
            None => Ok(()),
        };
        match event {
            Event::Text(text) => add_text(&text)?,
            Event::CData(text) => add_text(&text)?,
            Event::GeneralRef(name) => add_text(&decode_html_entities(&format!("&{};", &*name)))?,
            Event::Start(_) if open.len() == MAX_NESTING => return Err(Fault::too_deep(at)),
            Event::Start(tag) => {
                let element = handler.start(at, &Tag::read(at, &tag)?, &mut open)?;
                open.push((at, element));
            }
            Event::End(_) => {
                if let Some((at, element)) = open.pop() {
                    handler.end(at, element, &mut open)?;
                }
            }
            Event::Comment(remark) => hints.remark(at, &remark),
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
    match open.last() {
        Some(&(at, _)) => Err(Fault::malformed(
            at,
            "this element is never closed; is the file cut short?",
        )),
        None => Ok(hints),
    }
}

/// The name of the top element, if the text starts as XML or HTML does.
pub(super) fn root(text: &str) -> Option<String> {
    let mut reader = Reader::from_str(text);
    loop {
        match reader.read_event().ok()? {
            Event::Start(tag) | Event::Empty(tag) => return Some(local_name(&tag)),
            Event::Text(text) if !text.trim().is_empty() => return None,
            Event::Eof => return None,
            _ => {}
        }
    }
}

pub(super) fn stray_text(at: usize, text: &str) -> Fault {
    let at = at + text.len() - text.trim_start().len();
    Fault::malformed(
        at,
        format!("stray text {} inside the graph", quote(text.trim())),
    )
}

fn local_name(tag: &BytesStart<'_>) -> String {
    tag.name()
        .0
        .rsplit(':')
        .next()
        .unwrap_or_default()
        .to_ascii_lowercase()
}

fn invalid(at: usize, error: impl ToString) -> Fault {
    let cause: String = error.to_string().chars().take(200).collect();
    Fault::malformed(at, format!("invalid XML: {cause}"))
}

/// A start tag, with its names in lower case and its entities resolved.
pub(super) struct Tag {
    pub(super) name: String,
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
        Ok(Self {
            name: local_name(tag),
            attributes,
        })
    }

    pub(super) fn get(&self, name: &str) -> Option<&str> {
        self.attributes
            .iter()
            .find(|(key, _)| key == name)
            .map(|(_, value)| value.trim())
    }

    pub(super) fn fields(
        &self,
        at: usize,
        schema: &mut Schema,
        owner: Owner,
    ) -> Result<Fields, Fault> {
        let mut fields = Fields::default();
        for (name, value) in &self.attributes {
            fields.add(at, schema.column(owner, name), value)?;
        }
        Ok(fields)
    }

    /// Gives `fields` this element's `x` and `y`.
    pub(super) fn add_position(&self, at: usize, fields: &mut Fields) -> Result<(), Fault> {
        [(Field::X, "x"), (Field::Y, "y")]
            .into_iter()
            .try_for_each(|(field, name)| {
                fields.add(
                    at,
                    Column::implied(field),
                    self.get(name).unwrap_or_default(),
                )
            })
    }
}

/// The column for data that a file declares. Ids, ends and directions are XML attributes, and data
/// of the same name must not replace them.
pub(super) fn data_column(schema: &mut Schema, owner: Owner, name: &str) -> Rc<Column> {
    let column = schema.column(owner, name);
    let field = match column.field() {
        Field::Source | Field::Target
            if schema.chosen.is_set(Role::From) && schema.chosen.is_set(Role::To) =>
        {
            return column;
        }
        Field::Id | Field::Source | Field::Target => Field::Other,
        Field::Directed => Field::Flag(Term {
            says: Says::Way(Arrow::Forward),
            clarity: Clarity::Vague,
        }),
        _ => return column,
    };
    Rc::new(Column::new(name, Meaning::bare(field)))
}
