//! The first frame each way. Only TLS vouches for it, so a false one must be harmless: it can end
//! the connection, make this node's first frame start at the next landing of its pad, or hide that
//! the pad here was restored from a backup.

use serde::{Deserialize, Serialize};

pub(crate) const MAX_HELLO_BYTES: usize = 1024;
/// Clocks further apart than this earn a warning.
pub(crate) const CLOCK_TOLERANCE_MS: u64 = 5000;

/// A place in one direction's pad files. The order of places is the order of use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Position {
    pub(crate) file: u64,
    pub(crate) offset: u64,
}

/// How a link is protected.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Protection {
    /// TLS 1.3 alone.
    #[default]
    Tls,
    /// Inside TLS, a one-time pad from files that both ends hold.
    Pad,
    /// Inside TLS, a one-time pad from a QKD device at each end.
    Qkd,
}

impl std::fmt::Display for Protection {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(match self {
            Self::Tls => "tls",
            Self::Pad => "pad",
            Self::Qkd => "qkd",
        })
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Hello {
    /// The plan's digest.
    pub(crate) plan: String,
    pub(crate) interval_ms: u64,
    pub(crate) protection: Protection,
    pub(crate) clock_ms: u64,
    /// How much of the other node's pad this one has already accepted.
    pub(crate) pad_received: Position,
}

impl Hello {
    /// Why the sender of `theirs` cannot be talked to, if it cannot.
    pub(crate) fn mismatch(&self, theirs: &Self, pad_sent: Position) -> Option<String> {
        let differs = |what: &str, theirs: &dyn std::fmt::Display, ours: &dyn std::fmt::Display| {
            Some(format!("its {what} is {theirs}, and this node's is {ours}"))
        };
        if theirs.plan != self.plan {
            let short = |hello: &Self| {
                hello
                    .plan
                    .chars()
                    .filter(char::is_ascii_hexdigit)
                    .take(12)
                    .collect::<String>()
            };
            differs("plan's digest", &short(theirs), &short(self))
        } else if theirs.interval_ms != self.interval_ms {
            differs("interval-ms", &theirs.interval_ms, &self.interval_ms)
        } else if theirs.protection != self.protection {
            differs(
                "protection for this link",
                &theirs.protection,
                &self.protection,
            )
        } else if theirs.pad_received > pad_sent {
            Some(
                "it has received pad that this node holds as unused, so the files here must be an \
                 old copy: if this persists, stop the node, delete this link's send-*.pad files, \
                 and add new pad"
                    .into(),
            )
        } else {
            None
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const VERSION_1: &str = r#"{"plan":"00ff","interval_ms":250,"protection":"pad","clock_ms":7,"pad_received":{"file":5,"offset":90}}"#;

    #[test]
    fn each_mismatch_is_named() {
        let ours: Hello = serde_json::from_str(VERSION_1).unwrap();
        assert_eq!(serde_json::to_string(&ours).unwrap(), VERSION_1);
        let sent = Position {
            file: 5,
            offset: 90,
        };
        assert_eq!(ours.mismatch(&ours, sent), None);
        for (from, to, expected) in [
            ("00ff", "11ee", "digest is 11ee"),
            ("250", "500", "interval-ms is 500"),
            ("\"pad\"", "\"tls\"", "is tls, and this node's is pad"),
            ("90", "91", "old copy"),
        ] {
            let theirs = serde_json::from_str(&VERSION_1.replace(from, to)).unwrap();
            assert!(ours.mismatch(&theirs, sent).unwrap().contains(expected));
        }
    }
}
