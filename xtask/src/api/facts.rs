//! Turns a crate's rustdoc JSON into facts.
//!
//! The `public-api` crate writes the signatures. This module leaves out what may change freely, and
//! adds what no signature shows: which types and traits cannot grow.

use std::collections::{BTreeSet, HashMap};

use anyhow::{Context, Result};
use serde_json::{Value, json};

use super::names::{Names, exports, item, list, text};

pub(super) type Facts = BTreeSet<String>;

/// Traits that no program relies on. Stable Rust cannot name the first two, and a type is dropped
/// with or without the third.
const IGNORED: [&str; 3] = [
    "std::marker::Freeze",
    "std::marker::UnsafeUnpin",
    "std::ops::Drop",
];
const IMPLEMENTABLE: &str = "implementable ";

pub(super) fn of(rustdoc: &Value, names: &Names) -> Result<Facts> {
    let mut facts = signatures(rustdoc, names)?;
    for (path, export) in exports(rustdoc) {
        facts.extend(closed(rustdoc, &path, export));
        if let Some(target) = names.of(rustdoc, &export["inner"]["use"]["id"]) {
            facts.insert(format!("pub use {path} = {target}"));
        }
    }
    Ok(facts)
}

/// The released facts that no longer hold.
pub(super) fn lost<'a>(released: &'a Facts, present: &'a Facts) -> Vec<&'a String> {
    // A trait may come to require less, when a method gets a default.
    let is_relaxed = |fact: &str| {
        requirements(fact).is_some_and(|(name, before)| {
            let mut traits = present.iter().filter_map(|fact| requirements(fact));
            traits.any(|(other, now)| other == name && now.is_subset(&before))
        })
    };
    let held: Facts = present
        .iter()
        .map(|fact| with_sorted_bounds(fact))
        .collect();
    let missing = released
        .iter()
        .filter(|fact| !held.contains(&with_sorted_bounds(fact)));
    missing.filter(|fact| !is_relaxed(fact)).collect()
}

/// The bounds of an auto trait come in the order of the type's private fields, which may change.
fn with_sorted_bounds(fact: &str) -> String {
    let Some((head, predicates)) = fact.split_once(" where ") else {
        return fact.to_owned();
    };
    let sorted = |predicate: &str| {
        let (subject, bounds) = predicate.split_once(": ").unwrap_or((predicate, ""));
        let bounds: BTreeSet<&str> = bounds.split(" + ").collect();
        format!("{subject}: {bounds:?}")
    };
    let predicates: Vec<String> = predicates.split(", ").map(sorted).collect();
    format!("{head} where {}", predicates.join(", "))
}

fn requirements(fact: &str) -> Option<(&str, BTreeSet<&str>)> {
    let (name, members) = fact.strip_prefix(IMPLEMENTABLE)?.split_once(' ')?;
    let members = members.split(['{', '}', ',', ' ']);
    Some((name, members.filter(|name| !name.is_empty()).collect()))
}

fn signatures(rustdoc: &Value, names: &Names) -> Result<Facts> {
    let mut renamed = rustdoc.clone();
    normalise(&mut renamed["index"], rustdoc, names);
    let file = tempfile::NamedTempFile::new()?;
    std::fs::write(&file, renamed.to_string())?;
    let api = public_api::Builder::from_rustdoc_json(file.path())
        .omit_blanket_impls(true)
        .build()
        .context("public-api cannot read this toolchain's rustdoc JSON; update it")?;

    let lines: HashMap<_, _> = api.items().map(|item| (item.id(), item)).collect();
    let mut facts = Facts::new();
    for public in api.items() {
        let inner = |id: u32| &item(rustdoc, &id.into())["inner"];
        let own = inner(public.id().0);
        // The attribute may go. That it does not come is among the facts of `closed`.
        let mut fact = public.to_string().replace("#[non_exhaustive] ", "");
        if own["impl"].is_object() {
            let is_implemented = |name| fact.contains(&format!("{name} for "));
            if own["impl"]["trait"].is_null()
                || own["impl"]["is_negative"] == true
                || IGNORED.into_iter().any(is_implemented)
            {
                continue;
            }
        }
        if let Some(parent) = public
            .parent_id()
            .filter(|id| inner(id.0)["impl"].is_object())
        {
            let is_of_trait = inner(parent.0)["impl"]["trait"].is_object();
            // The trait fixes these signatures, whether the impl spells them out or not.
            if is_of_trait && own["assoc_type"].is_null() {
                continue;
            }
            // The block's bounds decide who can use the item.
            let block = lines[&parent].to_string();
            if is_of_trait || block.starts_with("impl<") {
                fact = format!("{fact} in {block}");
            }
        }
        // Two facts, so that a function may become const but not cease to be.
        facts.insert(fact.replacen("pub const fn ", "pub fn ", 1));
        facts.insert(fact);
    }
    Ok(facts)
}

/// Takes out of the JSON what would show private choices in a signature.
fn normalise(value: &mut Value, rustdoc: &Value, names: &Names) {
    let is_reference = value["path"].is_string() && value["id"].is_number();
    if is_reference && let Some(name) = names.of(rustdoc, &value["id"]) {
        // With an id that it cannot look up, `public-api` prints the path as it is given.
        (value["path"], value["id"]) = (name.into(), u32::MAX.into());
    }
    let tuple = value["struct"]["kind"]["tuple"].as_array();
    if tuple.is_some_and(|fields| !fields.is_empty() && fields.iter().all(Value::is_null)) {
        value["struct"]["kind"] = json!({"plain": {"fields": [], "has_stripped_fields": true}});
    }
    let descend = |child| normalise(child, rustdoc, names);
    match value {
        Value::Array(items) => items.iter_mut().for_each(descend),
        Value::Object(fields) => fields.values_mut().for_each(descend),
        _ => {}
    }
}

/// The facts that an addition would break: what a program can match in full, build or implement.
fn closed(rustdoc: &Value, path: &str, export: &Value) -> Vec<String> {
    let members = |ids| list(ids).iter().map(|id| item(rustdoc, id));
    let (inner, mut facts) = (&export["inner"], Vec::new());
    facts.extend(constructible(
        rustdoc,
        path,
        export,
        &inner["struct"]["kind"],
    ));

    let variants = &inner["enum"]["variants"];
    for variant in members(variants) {
        let path = format!("{path}::{}", text(&variant["name"]));
        let kind = &variant["inner"]["variant"]["kind"];
        facts.extend(constructible(rustdoc, &path, variant, kind));
    }
    if inner["enum"]["has_stripped_variants"] == false && is_exhaustive(export) {
        // In their order, which casts and derived comparisons show.
        let names: Vec<_> = members(variants).map(|v| text(&v["name"])).collect();
        facts.push(format!("exhaustive {path} {{{}}}", names.join(", ")));
    }

    if inner["trait"].is_object() {
        let required = members(&inner["trait"]["items"]).filter(|member| {
            let inner = &member["inner"];
            inner["function"]["has_body"] != true
                && inner["assoc_const"]["value"].is_null()
                && inner["assoc_type"]["type"].is_null()
        });
        facts.push(format!("{IMPLEMENTABLE}{path} {}", name_set(required)));
    }
    if inner["trait"]["is_dyn_compatible"] == true {
        facts.push(format!("dyn {path}"));
    }
    facts
}

/// That a struct or variant can be written out with exactly these fields, if it can.
fn constructible(rustdoc: &Value, path: &str, owner: &Value, kind: &Value) -> Option<String> {
    let fields = match kind {
        Value::Null => return None,
        Value::String(_) => String::new(),
        _ if kind["tuple"].is_array() => {
            let fields = list(&kind["tuple"]).iter();
            let fields: Option<Vec<_>> = fields.map(|id| id.is_number().then_some("_")).collect();
            format!("({})", fields?.join(", "))
        }
        _ => {
            // rustdoc has one word for a struct with named fields, and another for such a variant.
            let named = kind.get("plain").or(kind.get("struct"))?;
            if named["has_stripped_fields"] == true {
                return None;
            }
            let fields = list(&named["fields"]).iter().map(|id| item(rustdoc, id));
            format!(" {}", name_set(fields))
        }
    };
    is_exhaustive(owner).then(|| format!("constructible {path}{fields}"))
}

fn is_exhaustive(item: &Value) -> bool {
    !list(&item["attrs"]).contains(&"non_exhaustive".into())
}

fn name_set<'a>(items: impl Iterator<Item = &'a Value>) -> String {
    let mut names: Vec<_> = items.map(|item| text(&item["name"])).collect();
    names.sort_unstable();
    format!("{{{}}}", names.join(", "))
}
