//! Asks cargo for the workspace's libraries, and rustdoc for their items, with all features on.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use super::RUSTDOC_JSON;
use super::facts::Facts;
use super::names::{list, text};
use crate::{cargo, finish};

pub(super) struct Library {
    pub(super) package: String,
    pub(super) rustdoc: Value,
    /// Which features there are, and which others each one turns on.
    pub(super) features: Facts,
}

pub(super) fn libraries() -> Result<Vec<Library>> {
    let metadata = cargo()
        .args(["metadata", "--format-version", "1", "--no-deps"])
        .stderr(Stdio::inherit())
        .output()?;
    ensure!(metadata.status.success(), "cargo metadata failed");
    let metadata: Value = serde_json::from_slice(&metadata.stdout)?;
    let folder = Path::new(text(&metadata["target_directory"])).join("doc");
    let packages = list(&metadata["packages"]).iter().filter_map(|package| {
        let mut targets = list(&package["targets"]).iter();
        let library = targets.find(|target| target["kind"][0] == "lib")?;
        Some((
            package,
            folder.join(text(&library["name"])).with_extension("json"),
        ))
    });
    let packages: Vec<(&Value, PathBuf)> = packages.collect();

    // Should cargo think the docs fresh, reading must fail, not find those of older code.
    for (_, file) in packages.iter().filter(|(_, file)| file.exists()) {
        fs::remove_file(file)?;
    }
    // The arguments are those of the rustdoc step of .ci/run, whose checked dependencies this reuses.
    // Cargo does not notice another rustdoc, but it does notice other flags.
    finish(
        cargo()
            .args(["doc", "--quiet", "--workspace", "--lib", "--no-deps"])
            .args(["--all-features", "--locked"])
            .env("RUSTDOC", RUSTDOC_JSON)
            .env("RUSTDOCFLAGS", "--cap-lints allow"),
    )?;

    let library = |(package, file): (&Value, PathBuf)| {
        Ok(Library {
            package: text(&package["name"]).to_owned(),
            rustdoc: read_json(&file)?,
            features: features(package),
        })
    };
    packages.into_iter().map(library).collect()
}

pub(super) fn read_json(file: &Path) -> Result<Value> {
    let bytes = fs::read(file).with_context(|| format!("cannot read {}", file.display()))?;
    Ok(serde_json::from_slice(&bytes)?)
}

fn features(package: &Value) -> Facts {
    let mut facts = Facts::new();
    for (feature, enabled) in package["features"].as_object().into_iter().flatten() {
        facts.insert(format!("feature {feature}"));
        // Which dependencies a feature needs is the library's own business.
        let own = list(enabled).iter().map(text);
        let own = own.filter(|name| !name.contains([':', '/']));
        facts.extend(own.map(|name| format!("feature {feature} enables {name}")));
    }
    facts
}
