//! Names items as programs do, by a public path.
//!
//! rustdoc names an item by where it is defined, which changes when it moves between private modules.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

/// The public path that stands for each of the workspace's items, by where the item is defined.
pub(super) struct Names(BTreeMap<Vec<String>, String>);

impl Names {
    /// Of an item's paths, this takes the shortest that `released` mentions, so that a new re-export
    /// renames nothing.
    pub(super) fn new<'a>(
        crates: impl IntoIterator<Item = &'a Value>,
        released: &BTreeSet<String>,
    ) -> Self {
        let is_in_path = |c: char| c.is_alphanumeric() || c == '_' || c == ':';
        let words = released
            .iter()
            .flat_map(|fact| fact.split(|c| !is_in_path(c)));
        let known: BTreeSet<_> = words.map(|word| word.trim_end_matches(':')).collect();
        let mut paths = Vec::new();
        for rustdoc in crates {
            for (path, item) in exports(rustdoc) {
                paths.extend(definition(rustdoc, &item["id"]).map(|place| (place, path)));
            }
        }
        paths.sort_by_key(|(_, path)| (!known.contains(path.as_str()), path.len(), path.clone()));
        let mut names = BTreeMap::new();
        for (place, path) in paths {
            names.entry(place).or_insert(path);
        }
        Self(names)
    }

    /// The name of what `id` refers to in this crate's JSON.
    pub(super) fn of(&self, rustdoc: &Value, id: &Value) -> Option<String> {
        let place = definition(rustdoc, id)?;
        if let Some(name) = self.0.get(&place) {
            return Some(name.clone());
        }
        // Other crates move their items too. In the standard library, only the first module is
        // sure to be public, and items pass from `std` to `alloc` or `core` between toolchains.
        Some(match &place[..] {
            [root, module, .., name] if ["std", "core", "alloc"].contains(&root.as_str()) => {
                format!("std::{module}::{name}")
            }
            [root, .., name] => format!("{root}::{name}"),
            _ => place.concat(),
        })
    }
}

/// Every public path of a crate, with its item. For another crate's item, that is the `use`.
pub(super) fn exports(rustdoc: &Value) -> Vec<(String, &Value)> {
    let root = item(rustdoc, &rustdoc["root"]);
    let mut found = Vec::new();
    // Each module comes with those around it, since a module may re-export one of them.
    let mut modules = vec![(text(&root["name"]).to_owned(), root, Vec::new())];
    while let Some((prefix, module, mut outer)) = modules.pop() {
        if outer.contains(&&module["id"]) {
            continue;
        }
        outer.push(&module["id"]);
        for id in list(&module["inner"]["module"]["items"]) {
            let member = item(rustdoc, id);
            let (name, target) = match &member["inner"]["use"] {
                Value::Null => (&member["name"], member),
                import => match item(rustdoc, &import["id"]) {
                    Value::Null => (&import["name"], member),
                    target if import["is_glob"] == true => {
                        modules.push((prefix.clone(), target, outer.clone()));
                        continue;
                    }
                    target => (&import["name"], target),
                },
            };
            let path = format!("{prefix}::{}", text(name));
            if target["inner"]["module"].is_object() {
                modules.push((path.clone(), target, outer.clone()));
            }
            found.push((path, target));
        }
    }
    found
}

fn definition(rustdoc: &Value, id: &Value) -> Option<Vec<String>> {
    let parts = rustdoc["paths"][id.to_string()]["path"].as_array()?;
    Some(parts.iter().map(|part| text(part).to_owned()).collect())
}

/// Null for an item that is private or another crate's.
pub(super) fn item<'a>(rustdoc: &'a Value, id: &Value) -> &'a Value {
    &rustdoc["index"][id.to_string()]
}

pub(super) fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

pub(super) fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}
