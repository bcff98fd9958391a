//! The node's layers, as `docs/node.md` describes them, checked on its source.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// Each module's code without comments and tests, by its path.
type Modules = BTreeMap<Vec<String>, String>;

fn read(folder: &Path, parent: &[String], modules: &mut Modules) {
    for entry in fs::read_dir(folder).unwrap() {
        let file = entry.unwrap().path();
        let name = file.file_stem().unwrap().to_str().unwrap();
        let mut path = parent.to_vec();
        path.extend((name != "mod").then(|| name.to_owned()));
        if ["tests", "simulation", "lib"].contains(&name) {
            continue;
        } else if file.is_dir() {
            read(&file, &path, modules);
        } else if file.extension().is_some_and(|extension| extension == "rs") {
            let text = fs::read_to_string(&file).unwrap();
            let lines = text.lines().take_while(|&line| line != "mod tests {");
            let code = lines.filter(|line| !line.trim_start().starts_with("//"));
            modules.insert(path, code.collect::<Vec<_>>().join("\n"));
        }
    }
}

fn modules() -> Modules {
    let mut modules = Modules::new();
    read(
        &Path::new(env!("CARGO_MANIFEST_DIR")).join("src"),
        &[],
        &mut modules,
    );
    modules
}

/// The paths that a module's code names through `crate::` or `super::`.
fn imports(module: &[String], code: &str) -> Vec<Vec<String>> {
    let is_in_path = |letter: char| letter.is_alphanumeric() || "_:".contains(letter);
    let mut paths = Vec::new();
    for (prefix, base) in [
        ("crate::", &[][..]),
        ("super::", &module[..module.len() - 1]),
    ] {
        for rest in code.split(prefix).skip(1) {
            let (stem, rest) = rest.split_at(rest.find(|letter| !is_in_path(letter)).unwrap());
            let list = rest.strip_prefix('{').and_then(|list| list.split_once('}'));
            for leaf in list.map_or("", |(list, _)| list).split(',') {
                let path = format!("{stem}{}", leaf.trim());
                paths.push(
                    base.iter()
                        .cloned()
                        .chain(path.split("::").map(str::to_owned))
                        .collect(),
                );
            }
        }
    }
    paths
}

/// The imports that lie on a circle or between circles. One counts between the two siblings that
/// its ends are in, so a circle shows at whichever depth it is.
fn circular(modules: &Modules) -> BTreeSet<(String, String)> {
    let mut edges = BTreeSet::new();
    for (module, code) in modules {
        for target in imports(module, code) {
            let depth = module
                .iter()
                .zip(&target)
                .take_while(|(a, b)| a == b)
                .count()
                + 1;
            if let (Some(from), Some(to)) = (module.get(..depth), target.get(..depth)) {
                edges.insert((from.join("::"), to.join("::")));
            }
        }
    }
    loop {
        let before = edges.clone();
        edges.retain(|(from, to)| {
            before.iter().any(|(_, end)| end == from) && before.iter().any(|(start, _)| start == to)
        });
        if edges == before {
            return edges;
        }
    }
}

fn impurities(code: &str) -> Vec<&'static str> {
    let forbidden = [
        "tokio",
        "async ",
        ".await",
        "std::fs",
        "std::net",
        "std::io",
        "std::thread",
        "Mutex",
        "Instant::now",
        ".elapsed()",
        "SystemTime",
        "getrandom",
    ];
    forbidden
        .into_iter()
        .filter(|word| code.contains(word))
        .collect()
}

#[test]
fn no_modules_import_each_other_in_a_circle() {
    let mut modules = modules();
    assert_eq!(circular(&modules), BTreeSet::new());
    let wire = modules
        .get_mut(&["proto", "wire"].map(String::from)[..])
        .unwrap();
    wire.push_str("use crate::proto::{pace, link::Link};");
    assert!(circular(&modules).contains(&("proto::wire".into(), "proto::link".into())));
}

#[test]
fn the_state_machines_have_no_input_output_or_clock() {
    let modules = modules();
    for (module, code) in modules.iter().filter(|(module, _)| module[0] == "proto") {
        assert_eq!(impurities(code), [""; 0], "{module:?}");
        for path in imports(module, code) {
            assert!(
                ["proto", "util"].contains(&path[0].as_str()),
                "{module:?} uses {path:?}"
            );
        }
    }
    assert!(impurities(&modules[&["driver", "link"].map(String::from)[..]]).contains(&"tokio"));
}
