//! The values in a scenario, each with an error that says what belongs there.

use std::{
    fmt::{self, Display},
    str::FromStr,
};

use keycast_node::parse_size;
use serde::{
    Deserialize, Deserializer,
    de::{Error, SeqAccess, Visitor, value::SeqAccessDeserializer},
};
use toml::{Spanned, Value};

use super::source::MISPLACED;

/// Implements `Deserialize` by a function from any TOML value.
macro_rules! from_value {
    ($type:ty, $convert:expr) => {
        impl<'de> Deserialize<'de> for $type {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let convert: fn(Value) -> Result<Self, String> = $convert;
                convert(Value::deserialize(deserializer)?).map_err(D::Error::custom)
            }
        }
    };
}

/// A setting that is spelt as on the command line.
#[derive(Clone, Copy, Default)]
pub(super) struct Word<T>(pub(super) T);

impl<'de, T: FromStr<Err: Display>> Deserialize<'de> for Word<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let word = String::deserialize(deserializer)?;
        word.parse().map(Self).map_err(D::Error::custom)
    }
}

#[derive(Default)]
pub(super) struct Count(pub(super) usize);

from_value!(Count, |value| {
    let count = value.as_integer().and_then(|count| count.try_into().ok());
    let expected = "expected a whole number, such as 0 or 1, without quotes";
    count.map(Count).ok_or_else(|| expected.to_owned())
});

pub(super) struct Weight(pub(super) f64);

from_value!(Weight, |value| match value {
    Value::Integer(weight) => Ok(Weight(weight as f64)),
    Value::Float(weight) => Ok(Weight(weight)),
    _ => Err(format!(
        "expected a group's weight, such as 2 or 0.5 ({MISPLACED})"
    )),
});

pub(super) struct Length(pub(super) u64);

from_value!(Length, |value| {
    let bytes = match value {
        Value::Integer(bytes) => parse_size(&bytes.to_string()),
        Value::String(text) => parse_size(&text),
        _ => return Err("expected a length, such as 32 or \"1MiB\"".to_owned()),
    };
    bytes.map(Length).map_err(|error| error.to_string())
});

/// Maps often number their nodes, so a number needs no quotes.
pub(super) struct NodeName(pub(super) String);

from_value!(NodeName, NodeName::new);

impl NodeName {
    fn new(value: Value) -> Result<Self, String> {
        match value {
            Value::String(name) => Ok(Self(name.trim().to_owned())),
            Value::Integer(id) => Ok(Self(id.to_string())),
            _ => Err("expected a node's name, in quotes".to_owned()),
        }
    }
}

/// One node, or a list.
pub(super) struct Nodes(pub(super) Vec<NodeName>);

from_value!(Nodes, |value| {
    let values = match value {
        Value::Array(values) => values,
        one => vec![one],
    };
    let names = values.into_iter().map(NodeName::new);
    names.collect::<Result<_, _>>().map(Nodes)
});

/// `[from, to]` or `[from, to, capacity]`.
pub(super) struct Link {
    pub(super) ends: [NodeName; 2],
    pub(super) capacity: f64,
}

from_value!(Link, |value| {
    let (from, to, capacity) = match value.as_array().map(Vec::as_slice) {
        Some([from, to]) => (from, to, 1.0),
        Some([from, to, Value::Float(capacity)]) => (from, to, *capacity),
        Some([from, to, Value::Integer(capacity)]) => (from, to, *capacity as f64),
        _ => return Err("a link is [\"a\", \"b\"], or with a capacity [\"a\", \"b\", 2.5]".into()),
    };
    let ends = [NodeName::new(from.clone())?, NodeName::new(to.clone())?];
    Ok(Link { ends, capacity })
});

/// Always a list: `control = 1` below `[groups]` must not pass for a group that holds node 1.
pub(super) struct Members(pub(super) Vec<Spanned<NodeName>>);

impl<'de> Deserialize<'de> for Members {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Self(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Members {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a group's members, such as [\"a\", \"b\"] ({MISPLACED})")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, names: A) -> Result<Self, A::Error> {
        Vec::deserialize(SeqAccessDeserializer::new(names)).map(Self)
    }
}
