//! JSON values that stay slices of the text until they are needed. That gives every message its
//! line, and lets unrelated data of any size or depth pass without being stored.

use std::borrow::Cow;
use std::fmt;

use serde::Deserializer as _;
use serde::de::{Error as _, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::extras::NAN;
use crate::read::entities::resolve_accent_entities;
use crate::read::report::Fault;

/// A value of well-formed JSON, and where it starts in the file.
#[derive(Clone, Copy)]
pub(super) struct Value<'t> {
    pub(super) at: usize,
    pub(super) json: &'t str,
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
    pub(super) fn root(text: &'t str) -> Result<Self, Fault> {
        let root = serde_json::from_str(text).map_err(|error| {
            let lines_before = text
                .split_inclusive('\n')
                .take(error.line().saturating_sub(1));
            invalid(lines_before.map(str::len).sum(), &error)
        })?;
        Ok(Self { at: 0, json: text }.inner(root))
    }

    fn inner(self, part: &'t RawValue) -> Self {
        let json = part.get();
        Self {
            at: self.at + (json.as_ptr().addr() - self.json.as_ptr().addr()),
            json,
        }
    }

    pub(super) fn is_object(self) -> bool {
        self.json.starts_with('{')
    }

    pub(super) fn is_array(self) -> bool {
        self.json.starts_with('[') && self.json != NAN
    }

    pub(super) fn children(
        self,
        limit: usize,
    ) -> Result<impl Iterator<Item = (String, Self)>, Fault> {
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

    /// An array's first item, or the value of an object's first member.
    pub(super) fn first(self) -> Option<Self> {
        let read = |json| {
            serde_json::Deserializer::from_str(json)
                .into_iter::<&RawValue>()
                .next()?
                .ok()
        };
        let mut first = self.inner(read(self.json.strip_prefix(['[', '{'])?)?);
        if self.is_object() {
            let after = &self.json[first.at - self.at + first.json.len()..];
            first = self.inner(read(after.trim_start().strip_prefix(':')?)?);
        }
        Some(first)
    }

    /// The value as text: empty for null, and `7` for `7.0`.
    pub(super) fn text(self) -> Result<Cow<'t, str>, Fault> {
        Ok(match self.json.as_bytes().first() {
            Some(b'"') => {
                let string: String =
                    serde_json::from_str(self.json).map_err(|error| invalid(self.at, &error))?;
                resolve_accent_entities(&string).into_owned().into()
            }
            _ if self.json == NAN => "".into(),
            Some(b'n') => "".into(),
            // A position, or a tuple that serves as an id.
            Some(b'[' | b'{') => self.json.split_whitespace().collect::<String>().into(),
            _ => self.json.strip_suffix(".0").unwrap_or(self.json).into(),
        })
    }
}

fn invalid(at: usize, error: &serde_json::Error) -> Fault {
    let message = error.to_string();
    let cause = message
        .rsplit_once(" at line ")
        .map_or(message.as_str(), |(cause, _)| cause);
    Fault::malformed(at, format!("invalid JSON: {cause}"))
}
