//! GML: nested lists of keys and values. Strings have no escapes but character entities.

use html_escape::decode_html_entities;

use super::draft::Draft;
use super::fields::{Fields, flag};
use super::hints::Hints;
use super::meaning::names::Field;
use super::report::{Fault, quote};
use super::schema::{Column, MAX_PATH_BYTES, Owner, Schema};
use crate::limits::MAX_NESTING;

enum Value<'t> {
    Scalar(&'t str),
    /// A list has been opened, and its entries come next.
    List,
}

struct Entry<'t> {
    at: usize,
    key: &'t str,
    value: Value<'t>,
}

impl Entry<'_> {
    fn is_list(&self, key: &str) -> bool {
        matches!(self.value, Value::List) && self.key.eq_ignore_ascii_case(key)
    }
}

struct Scanner<'t> {
    text: &'t str,
    rest: &'t str,
    /// Where each open list starts.
    open: Vec<usize>,
    /// What the comments so far suggest.
    hints: Hints,
}

impl<'t> Scanner<'t> {
    fn new(text: &'t str) -> Self {
        Self {
            text,
            rest: text,
            open: Vec::new(),
            hints: Hints::default(),
        }
    }

    /// Skips space and comments, and returns the offset of what follows.
    fn skip_blanks(&mut self) -> usize {
        self.rest = self.rest.trim_start();
        while self.rest.starts_with('#') {
            let (remark, rest) = self.rest.split_once('\n').unwrap_or((self.rest, ""));
            self.hints.remark(self.text.len() - self.rest.len(), remark);
            self.rest = rest.trim_start();
        }
        self.text.len() - self.rest.len()
    }

    fn take(&mut self, symbol: char) -> bool {
        self.rest
            .strip_prefix(symbol)
            .map(|rest| self.rest = rest)
            .is_some()
    }

    fn word(&mut self) -> &'t str {
        let end = self
            .rest
            .find(|c: char| c.is_whitespace() || "[]\"#".contains(c));
        let (word, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        self.rest = rest;
        word
    }

    /// The next entry of the current list, or `None` at its end.
    fn entry(&mut self) -> Result<Option<Entry<'t>>, Fault> {
        let at = self.skip_blanks();
        if self.rest.is_empty() {
            let unclosed = |&start| {
                Err(Fault::malformed(
                    start,
                    "this list has no closing ]; is the file cut short?",
                ))
            };
            return self.open.last().map_or(Ok(None), unclosed);
        }
        if self.take(']') {
            return self
                .open
                .pop()
                .map(|_| None)
                .ok_or_else(|| Fault::malformed(at, "this ] closes no list"));
        }
        let key = self.word();
        let is_key = key.starts_with(|c: char| c.is_alphabetic() || c == '_')
            && key
                .chars()
                .all(|c| c.is_alphanumeric() || "_-.".contains(c));
        if !is_key {
            let found = self.text[at..].lines().next().unwrap_or_default();
            return Err(Fault::malformed(
                at,
                format!(
                    "expected a GML key, but found {}; is a quote missing?",
                    quote(found)
                ),
            ));
        }
        let value = self.value(at, key)?;
        Ok(Some(Entry { at, key, value }))
    }

    fn value(&mut self, key_at: usize, key: &str) -> Result<Value<'t>, Fault> {
        let at = self.skip_blanks();
        if self.take('[') {
            self.open.push(key_at);
            return if self.open.len() > MAX_NESTING {
                Err(Fault::too_deep(at))
            } else {
                Ok(Value::List)
            };
        }
        if self.take('"') {
            let (string, rest) = self
                .rest
                .split_once('"')
                .ok_or_else(|| Fault::malformed(at, "this string has no closing quote"))?;
            self.rest = rest;
            // Between two lost quotes, whole nodes or links would vanish into one string.
            if string.contains('\n') && string.lines().any(|line| line.trim() == "]") {
                return Err(Fault::malformed(
                    at,
                    "this string runs past the end of its list; is a quote missing?",
                ));
            }
            return Ok(Value::Scalar(string));
        }
        match self.word() {
            "" => Err(Fault::malformed(
                key_at,
                format!("the key {} has no value", quote(key)),
            )),
            word => Ok(Value::Scalar(word)),
        }
    }

    /// Passes over the entry's list, if it has one.
    fn skip(&mut self, entry: &Entry<'_>) -> Result<(), Fault> {
        let depth = self.open.len();
        while matches!(entry.value, Value::List) && self.open.len() >= depth {
            if let Some(inner) = self.entry()? {
                refuse_stray(&inner)?;
            }
        }
        Ok(())
    }

    /// The rest of a node's or an edge's list, or of a list inside one whose keys start with `path`.
    fn fields(&mut self, schema: &mut Schema, owner: Owner, path: &str) -> Result<Fields, Fault> {
        let (mut fields, mut nested) = (Fields::default(), Fields::default());
        while let Some(entry) = self.entry()? {
            refuse_stray(&entry)?;
            let name = [path, entry.key].concat();
            if let Value::Scalar(value) = entry.value {
                let column = schema.column(owner, &name);
                // NetworkX writes a pair of coordinates as one key, twice.
                match fields
                    .get(Field::Pos)
                    .filter(|_| column.field() == Field::Pos)
                {
                    Some(x) => fields.replace(column, &format!("{x},{value}")),
                    None => fields.add(entry.at, column, &decode_html_entities(value))?,
                }
            } else if owner == Owner::Node && entry.is_list("graphics") {
                let drawing = self.fields(schema, owner, "")?;
                for field in [Field::X, Field::Y] {
                    fields.add(
                        entry.at,
                        Column::implied(field),
                        drawing.get(field).unwrap_or_default(),
                    )?;
                }
            } else if owner != Owner::Node && name.len() < MAX_PATH_BYTES {
                nested.inherit(&self.fields(schema, Owner::PartOfLink, &(name + "."))?);
            } else {
                self.skip(&entry)?;
            }
        }
        fields.inherit(&nested);
        Ok(fields)
    }
}

/// A misplaced bracket must not hide nodes or links.
fn refuse_stray(entry: &Entry<'_>) -> Result<(), Fault> {
    if entry.is_list("node") || entry.is_list("edge") {
        let message = format!(
            "this {} is not directly inside the graph; is a bracket missing or misplaced?",
            entry.key
        );
        return Err(Fault::malformed(entry.at, message));
    }
    Ok(())
}

/// Whether the text opens a GML graph after at most a few lines about the file.
pub(super) fn opens_graph(text: &str) -> bool {
    let mut scanner = Scanner::new(text);
    std::iter::from_fn(|| scanner.entry().ok().flatten())
        .take(16)
        .any(|entry| entry.is_list("graph"))
}

pub(super) fn parse(text: &str, draft: &mut Draft<'_>) -> Result<(), Fault> {
    draft.needs_declarations = true;
    let mut scanner = Scanner::new(text);
    let mut found = false;
    while let Some(entry) = scanner.entry()? {
        if !entry.is_list("graph") {
            refuse_stray(&entry)?;
            scanner.skip(&entry)?;
            if let Value::Scalar(value) = entry.value {
                draft.setting(entry.at, entry.key, value);
            }
        } else if std::mem::replace(&mut found, true) {
            return Err(Fault::malformed(
                entry.at,
                "this is a second graph; a map file holds one",
            ));
        } else {
            graph(&mut scanner, draft)?;
        }
    }
    draft.hints.merge(scanner.hints);
    found
        .then_some(())
        .ok_or_else(|| Fault::overall("this is not GML: there is no `graph [`"))
}

fn graph(scanner: &mut Scanner<'_>, draft: &mut Draft<'_>) -> Result<(), Fault> {
    while let Some(entry) = scanner.entry()? {
        let at = entry.at;
        match (entry.key.to_ascii_lowercase().as_str(), &entry.value) {
            ("node", Value::List) => {
                let fields = scanner.fields(&mut draft.schema, Owner::Node, "")?;
                let id = fields.get(Field::Id).or(fields.label());
                let node = draft.declare(
                    at,
                    id.ok_or_else(|| Fault::malformed(at, "this node has no id"))?,
                )?;
                draft.describe(at, node, &fields)?;
            }
            ("edge", Value::List) => {
                let fields = scanner.fields(&mut draft.schema, Owner::Link, "")?;
                draft.link_from(at, &fields, None)?;
            }
            ("directed", Value::Scalar(value)) => draft.directed = flag(at, "directed", value)?,
            ("multigraph", Value::Scalar(value)) => {
                draft.multigraph = flag(at, "multigraph", value)?
            }
            (_, Value::List) => {
                // A misspelt `edge` must not vanish.
                let fields = scanner.fields(&mut draft.schema, Owner::Link, "")?;
                if fields.ends().is_some() {
                    return Err(Fault::malformed(
                        at,
                        format!(
                            "{} has a source and a target, but is not an edge",
                            quote(entry.key)
                        ),
                    ));
                }
            }
            (_, Value::Scalar(value)) => draft.setting(at, entry.key, value),
        }
    }
    Ok(())
}
