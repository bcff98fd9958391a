//! Node-link JSON: an object with `nodes`, and `links` or `edges`.
//!
//! Values stay slices of the text until they are needed. That gives every message its line, and
//! lets unrelated data of any size or depth pass without being stored.

use std::borrow::Cow;
use std::collections::HashMap;
use std::fmt;

use serde::Deserializer as _;
use serde::de::{Error as _, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::draft::{Draft, Link};
use super::fields::{Field, Fields, Key, flag};
use super::hints::Hint;
use super::jsonc::blank_extras;
use super::report::{Fault, quote};
use super::spelling::resolve_accent_entities;
use crate::NodeId;
use crate::limits::{MAX_COLUMNS, MAX_LINKS, MAX_NODES};

/// A value of well-formed JSON, and where it starts in the file.
#[derive(Clone, Copy)]
struct Value<'t> {
    at: usize,
    json: &'t str,
}

/// Collects an object's members or an array's items (with empty names), up to a limit.
struct Children(usize);

impl<'t> Visitor<'t> for Children {
    type Value = Vec<(String, &'t RawValue)>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object or an array")
    }

    fn visit_map<A: MapAccess<'t>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let members = std::iter::from_fn(|| map.next_entry().transpose());
        let members: Self::Value = members.take(self.0 + 1).collect::<Result<_, _>>()?;
        (members.len() <= self.0)
            .then_some(members)
            .ok_or_else(|| A::Error::custom("too many"))
    }

    fn visit_seq<A: SeqAccess<'t>>(self, mut seq: A) -> Result<Self::Value, A::Error> {
        let items = std::iter::from_fn(|| seq.next_element().transpose());
        let named = items.map(|item| item.map(|item| (String::new(), item)));
        let items: Self::Value = named.take(self.0 + 1).collect::<Result<_, _>>()?;
        (items.len() <= self.0)
            .then_some(items)
            .ok_or_else(|| A::Error::custom("too many"))
    }
}

impl<'t> Value<'t> {
    fn inner(self, part: &'t RawValue) -> Self {
        let json = part.get();
        Self {
            at: self.at + (json.as_ptr().addr() - self.json.as_ptr().addr()),
            json,
        }
    }

    fn is_object(self) -> bool {
        self.json.starts_with('{')
    }

    fn is_array(self) -> bool {
        self.json.starts_with('[')
    }

    fn children(self, limit: usize) -> Result<impl Iterator<Item = (String, Self)>, Fault> {
        match serde_json::Deserializer::from_str(self.json).deserialize_any(Children(limit)) {
            Ok(children) => Ok(children
                .into_iter()
                .map(move |(name, part)| (name, self.inner(part)))),
            Err(error) if error.is_data() => Err(Fault::limit(
                self.at,
                format!("this has more than the limit of {limit} entries"),
            )),
            Err(error) => Err(invalid(self.at, &error)),
        }
    }

    fn items(self, name: &str, limit: usize) -> Result<impl Iterator<Item = Self>, Fault> {
        if !self.is_array() {
            return Err(Fault::malformed(
                self.at,
                format!("{name} must be an array"),
            ));
        }
        Ok(self.children(limit)?.map(|(_, item)| item))
    }

    /// The value as text: empty for null, and `7` for `7.0`.
    fn text(self) -> Result<Cow<'t, str>, Fault> {
        Ok(match self.json.as_bytes().first() {
            Some(b'"') => {
                let string: String =
                    serde_json::from_str(self.json).map_err(|error| invalid(self.at, &error))?;
                resolve_accent_entities(&string).into_owned().into()
            }
            Some(b'n') => "".into(),
            // A position, or a tuple that serves as an id.
            Some(b'[' | b'{') => self.json.split_whitespace().collect::<String>().into(),
            _ => self.json.strip_suffix(".0").unwrap_or(self.json).into(),
        })
    }

    /// An object's known members. With `descend`, a link's end may be a whole node, as D3 leaves
    /// it, and a position may be an object.
    fn fields(self, descend: bool) -> Result<Fields, Fault> {
        let (mut fields, mut nested) = (Fields::default(), Fields::default());
        for (name, value) in self.children(MAX_COLUMNS)? {
            // Cytoscape keeps everything in `data`; Graphology has `attributes`, and a `key`.
            if descend && value.is_object() && matches!(name.as_str(), "data" | "attributes") {
                nested.inherit(&value.fields(false)?);
            } else if name == "key" {
                nested.replace(Key::fallback(Field::Id), &value.text()?);
            }
            let Some(key) = Key::parse(&name) else {
                continue;
            };
            if !value.is_object() {
                fields.add(value.at, key, &value.text()?)?;
            } else if descend && key.field == Field::Pos {
                if let Some((x, y)) = value.fields(false)?.coordinates() {
                    fields.replace(key, &format!("{x},{y}"));
                }
            } else if descend && matches!(key.field, Field::Source | Field::Target) {
                fields.add(
                    value.at,
                    key,
                    value.fields(false)?.get(Field::Id).unwrap_or_default(),
                )?;
            } else if key.field == Field::Capacity {
                return Err(Fault::malformed(value.at, "a capacity must be a number"));
            }
        }
        fields.inherit(&nested);
        Ok(fields)
    }

    /// The direction that an object of settings states, as `"directed": true` or as a `type`.
    fn stated_direction(self) -> Result<Option<bool>, Fault> {
        for (name, value) in self.children(MAX_COLUMNS)? {
            match (name.as_str(), value.json) {
                ("directed", _) => return flag(value.at, "directed", &value.text()?).map(Some),
                ("type", r#""directed""#) => return Ok(Some(true)),
                _ => {}
            }
        }
        Ok(None)
    }
}

fn invalid(at: usize, error: &serde_json::Error) -> Fault {
    let message = error.to_string();
    let cause = message
        .rsplit_once(" at line ")
        .map_or(message.as_str(), |(cause, _)| cause);
    Fault::malformed(at, format!("invalid JSON: {cause}"))
}

pub(super) fn parse(text: &str, draft: &mut Draft<'_>) -> Result<(), Fault> {
    let text = &blank_extras(text);
    let root = serde_json::from_str(text).map_err(|error| {
        let lines_before = text
            .split_inclusive('\n')
            .take(error.line().saturating_sub(1));
        invalid(lines_before.map(str::len).sum(), &error)
    })?;
    let root = Value { at: 0, json: text }.inner(root);
    let not_node_link = || {
        Fault::malformed(
            root.at,
            r#"expected node-link JSON: an object with "nodes", and "links" or "edges""#,
        )
    };
    if !root.is_object() {
        return Err(not_node_link());
    }
    let (mut nodes, mut links, mut directed) = (None, None, None);
    for (name, value) in root.children(MAX_COLUMNS)? {
        let repeated = match name.trim().to_ascii_lowercase().as_str() {
            _ if value.json == "null" => false,
            "nodes" => nodes.replace(value).is_some(),
            "links" | "edges" => links.replace(value).is_some(),
            "directed" => {
                directed = Some(flag(value.at, "directed", &value.text()?)?);
                false
            }
            "graph" | "options" if value.is_object() && directed.is_none() => {
                directed = value.stated_direction()?;
                false
            }
            "multigraph" => {
                draft.multigraph = flag(value.at, "multigraph", &value.text()?)?;
                false
            }
            name => {
                draft.hint(value.at, Hint::of_name(name), value.json.trim_matches('"'));
                false
            }
        };
        if repeated {
            return Err(Fault::malformed(
                value.at,
                format!(
                    "{} is a second such list; a map has one of nodes and one of links",
                    quote(&name)
                ),
            ));
        }
    }
    draft.directed = directed.unwrap_or(false);
    let links = links.ok_or_else(not_node_link)?;
    let mut aliases = Aliases::new();
    if let Some(nodes) = nodes {
        draft.needs_declarations = true;
        aliases = declare_nodes(nodes, draft)?;
    }
    for link in links.items("links", MAX_LINKS)? {
        let at = link.at;
        let fields = if link.is_object() {
            link.fields(true)?
        } else {
            pair(link)?
        };
        let [from, to] = fields.ends(at)?.map(|id| match aliases.get(id) {
            Some(&Some(node)) => Ok(node),
            Some(None) => Err(Fault::malformed(
                at,
                format!("{} could mean two nodes; give each node an id", quote(id)),
            )),
            None => draft.mention(at, id),
        });
        let (ends, capacity) = ([from?, to?], draft.capacity(at, &fields)?);
        draft.link(Link {
            at,
            ends,
            capacity,
            directed: fields.directed(at)?,
        })?;
    }
    Ok(())
}

/// What else than an id links may call a node; `None` where that could mean two.
type Aliases = HashMap<String, Option<NodeId>>;

/// A node without an id goes by its place in the list, or by its name. Older writers use places
/// even beside ids, which is safe to accept only where no id is a number.
fn declare_nodes(nodes: Value<'_>, draft: &mut Draft<'_>) -> Result<Aliases, Fault> {
    let mut others = Vec::new();
    for (place, item) in nodes.items("nodes", MAX_NODES)?.enumerate() {
        if !item.is_object() {
            draft.declare(item.at, &item.text()?)?;
            continue;
        }
        let fields = item.fields(true)?;
        let node = draft.declare(item.at, fields.get(Field::Id).unwrap_or(&place.to_string()))?;
        draft.describe(item.at, node, &fields)?;
        if let (None, Some(name)) = (fields.get(Field::Id), fields.label()) {
            others.push((name.to_owned(), node));
        }
    }
    if draft.ids().all(|(_, id)| id.parse::<usize>().is_err()) {
        others.extend((0..draft.node_count()).map(|place| (place.to_string(), NodeId::new(place))));
    }
    let mut aliases = Aliases::new();
    for (alias, node) in others {
        let free =
            !aliases.contains_key(&alias) && draft.find(&alias).is_none_or(|known| known == node);
        aliases.insert(alias, free.then_some(node));
    }
    Ok(aliases)
}

/// A link written as `[source, target]`.
fn pair(link: Value<'_>) -> Result<Fields, Fault> {
    let ends: Vec<_> = link.items("", 2).into_iter().flatten().collect();
    let [from, to] = ends[..] else {
        return Err(Fault::malformed(
            link.at,
            r#"a link must be an object with "source" and "target", or a pair of ids"#,
        ));
    };
    let mut fields = Fields::default();
    fields.replace(Key::fallback(Field::Source), &from.text()?);
    fields.replace(Key::fallback(Field::Target), &to.text()?);
    Ok(fields)
}
