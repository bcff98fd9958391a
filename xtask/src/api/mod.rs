//! Guards the libraries' public items.
//!
//! A library's surface is a set of facts, one to a line, each of which a program may rely on.
//! `xtask/released` holds those of the last release, and all of them must still hold. An addition
//! only adds facts. What must not grow, such as an exhaustive enum, is one fact with all its parts.

mod control;
mod facts;
mod names;
mod workspace;

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use self::facts::Facts;
use self::names::Names;
use self::workspace::Library;

const RELEASED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/released");
/// rustdoc, set to write JSON.
const RUSTDOC_JSON: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../.ci/rustdoc-json");

/// The workspace's libraries, which have lost nothing since the last release.
pub(crate) struct Checked(Vec<Library>);

/// Fails, naming each, if any released fact no longer holds.
pub(crate) fn check() -> Result<Checked> {
    control::run()?;
    let (released, libraries) = (read_released()?, workspace::libraries()?);
    let present = surfaces(&libraries, &released.values().flatten().cloned().collect())?;
    let (none, mut lost) = (Facts::new(), 0);
    for (package, facts) in &released {
        for fact in facts::lost(facts, present.get(package).unwrap_or(&none)) {
            eprintln!("{package} has lost: {fact}");
            lost += 1;
        }
    }
    ensure!(
        lost == 0,
        "{lost} released facts no longer hold; see docs/compatibility.md"
    );
    let count: usize = released.values().map(Facts::len).sum();
    println!(
        "All {count} facts released in {} libraries hold.",
        released.len()
    );
    Ok(Checked(libraries))
}

impl Checked {
    /// Writes the present facts down as the released ones.
    pub(crate) fn record(&self) -> Result<()> {
        for (package, facts) in surfaces(&self.0, &Facts::new())? {
            let path = Path::new(RELEASED).join(format!("{package}.txt"));
            let text: String = facts.iter().map(|fact| format!("{fact}\n")).collect();
            fs::write(&path, text).with_context(|| format!("cannot write {}", path.display()))?;
        }
        Ok(())
    }
}

/// Each package's facts, with items named as `released` names them.
fn surfaces(libraries: &[Library], released: &Facts) -> Result<BTreeMap<String, Facts>> {
    let names = Names::new(libraries.iter().map(|library| &library.rustdoc), released);
    let surface = |library: &Library| {
        let mut facts = facts::of(&library.rustdoc, &names)?;
        facts.extend(library.features.iter().cloned());
        Ok((library.package.clone(), facts))
    };
    libraries.iter().map(surface).collect()
}

fn read_released() -> Result<BTreeMap<String, Facts>> {
    let mut released = BTreeMap::new();
    for entry in fs::read_dir(RELEASED).with_context(|| format!("cannot read {RELEASED}"))? {
        let path = entry?.path();
        let text =
            fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()))?;
        let package = path.file_stem().unwrap_or_default().to_string_lossy();
        released.insert(package.into_owned(), text.lines().map(From::from).collect());
    }
    ensure!(!released.is_empty(), "{RELEASED} lists no library");
    Ok(released)
}
