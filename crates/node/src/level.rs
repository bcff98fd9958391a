use std::fmt;

use serde::ser::{Serialize, SerializeStruct, Serializer};

/// Whether a deployment's secrecy rests on a computational assumption, and if so, where.
///
/// It is information-theoretic when every link has a one-time pad, and every pad and source draws
/// on a device. That the devices are truly random is the operator's claim: no program can check it.
///
/// It serialises as `level` (`"information-theoretic"` or `"computational"`) and `weakest`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Level {
    weakest: Option<String>,
}

impl Level {
    pub(crate) fn new(weakest: Option<String>) -> Self {
        Self { weakest }
    }

    /// Whether no part rests on a computational assumption.
    pub fn is_information_theoretic(&self) -> bool {
        self.weakest.is_none()
    }

    /// The weakest part that does, in words.
    pub fn weakest(&self) -> Option<&str> {
        self.weakest.as_deref()
    }

    fn name(&self) -> &'static str {
        if self.is_information_theoretic() {
            "information-theoretic"
        } else {
            "computational"
        }
    }
}

impl fmt::Display for Level {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let reason = self
            .weakest()
            .unwrap_or("given that the entropy and QKD devices are sound");
        write!(formatter, "{}: {reason}", self.name())
    }
}

impl Serialize for Level {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_struct("Level", 2)?;
        fields.serialize_field("level", self.name())?;
        fields.serialize_field("weakest", &self.weakest)?;
        fields.end()
    }
}

/// A part that is only computationally secure. The weakest sorts first: TLS also needs public-key
/// assumptions, and can be recorded by anyone on the way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Weakness<'a> {
    Tls([&'a str; 2]),
    GeneratedPad([&'a str; 2]),
    Randomness(&'a str),
}

impl Weakness<'_> {
    pub(crate) fn is_at(&self, node: &str) -> bool {
        match self {
            Self::Tls(ends) | Self::GeneratedPad(ends) => ends.contains(&node),
            Self::Randomness(source) => *source == node,
        }
    }
}

impl fmt::Display for Weakness<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tls([a, b]) => write!(formatter, "the link between {a:?} and {b:?} has only TLS"),
            Self::GeneratedPad([a, b]) => write!(
                formatter,
                "the pad between {a:?} and {b:?} comes from a software generator"
            ),
            Self::Randomness(source) => write!(
                formatter,
                "the randomness at {source:?} comes from a software generator"
            ),
        }
    }
}
