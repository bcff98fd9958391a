//! Lists of facts, one to a line. Each released fact must still hold, and new ones may join them.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

pub(crate) type Facts = BTreeSet<String>;

/// Objects whose keys are users' names, not fields.
const KEYED_BY_NAME: [&str; 6] = [
    ".connectivity",
    ".groups",
    ".nodes",
    ".protection",
    ".rejected",
    ".stock",
];
/// Strings that are one of a few words, which scripts compare.
const WORDS: [&str; 8] = [
    ".budget.jamming",
    ".budget.timing",
    ".compromised[].role",
    ".error.kind",
    ".links[].protection",
    ".scheme",
    ".security.level",
    ".terminals[].verdict",
];

pub(crate) fn fixture(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/released");
    folder.join(name)
}

pub(crate) fn released(list: &str) -> Facts {
    let text = fs::read_to_string(fixture(list)).unwrap();
    text.lines().map(From::from).collect()
}

/// Fails if a fact of the list is not among those present. At a release, they become the list.
#[track_caller]
pub(crate) fn assert_kept(list: &str, present: &Facts) {
    let lost = lost(&released(list), present);
    assert!(
        lost.is_empty(),
        "released in {list}, and now lost (see docs/compatibility.md):\n{lost}"
    );
    if std::env::var_os("KEYCAST_RECORD_RELEASE").is_some() {
        let text: String = present.iter().map(|fact| format!("{fact}\n")).collect();
        fs::write(fixture(list), text).unwrap();
    }
}

/// A line for each lost fact, with what now follows its colon.
fn lost(released: &Facts, present: &Facts) -> String {
    let line = |fact: &String| {
        let now = fact.split_once(": ").and_then(|(subject, _)| {
            let subject = format!("{subject}: ");
            present.iter().find_map(|fact| fact.strip_prefix(&subject))
        });
        format!("  {fact} (now {})\n", now.unwrap_or("gone"))
    };
    released.difference(present).map(line).collect()
}

/// The fields that some JSON documents have, with every type that each was seen to take.
#[derive(Default)]
pub(crate) struct Fields {
    types: BTreeMap<String, BTreeSet<&'static str>>,
    words: Facts,
}

impl Fields {
    /// Documents with the same `subject` are pooled.
    pub(crate) fn add(&mut self, subject: &str, document: &Value) {
        self.visit(subject, "", document);
    }

    fn visit(&mut self, subject: &str, path: &str, value: &Value) {
        let kind = match value {
            Value::Null => "null",
            Value::Bool(_) => "boolean",
            Value::Number(number) if number.is_f64() => "float",
            Value::Number(_) => "integer",
            Value::String(word) => {
                if WORDS.contains(&path) {
                    self.words.insert(format!("{subject} {path} can be {word}"));
                }
                "string"
            }
            Value::Array(items) => {
                for item in items {
                    self.visit(subject, &format!("{path}[]"), item);
                }
                "array"
            }
            Value::Object(fields) => {
                let is_keyed = KEYED_BY_NAME.contains(&path);
                for (name, field) in fields {
                    let name = if is_keyed { "*" } else { name };
                    self.visit(subject, &format!("{path}.{name}"), field);
                }
                "object"
            }
        };
        let field = format!("{subject} {path}").trim_end().to_owned();
        self.types.entry(field).or_default().insert(kind);
    }

    /// A field's types are one fact, since a reader also breaks on a type that it has never met.
    pub(crate) fn into_facts(self) -> Facts {
        let fact = |(field, types)| format!("{field}: {}", Vec::from_iter(types).join(" or "));
        self.types.into_iter().map(fact).chain(self.words).collect()
    }
}

#[test]
fn a_field_may_be_added_but_not_removed_or_retyped() {
    let facts = |links: Value| {
        let mut fields = Fields::default();
        fields.add("plan", &json!({ "links": links }));
        fields.into_facts()
    };
    let released = facts(json!([{"bytes": 1}]));
    let after = |links| lost(&released, &facts(links));
    assert_eq!(after(json!([{"bytes": 2, "more": true}])), "");
    for (links, now) in [
        (json!([{"size": 1}]), "gone"),
        (json!([{"bytes": 1.0}]), "float"),
        (json!([{"bytes": 1}, {"bytes": null}]), "integer or null"),
    ] {
        let expected = format!("  plan .links[].bytes: integer (now {now})\n");
        assert_eq!(after(links), expected);
    }
}
