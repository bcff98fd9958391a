//! `cargo xtask paper`: measures the paper's claims, and writes docs/results.md and its plots.
//!
//! Everything is counted under fixed seeds, never timed, so every machine writes the same files. A
//! measurement that contradicts the page's text is an error.

mod boundary;
mod failures;
mod networks;
mod plot;
mod rates;

use std::{fs, path::Path};

use anyhow::{Context, Result, ensure};

#[derive(clap::Args)]
pub(crate) struct Options {
    /// Write nothing, and fail if the files are not what would be written
    #[arg(long)]
    check: bool,
}

/// A part of the page, and its plot.
struct Section {
    text: String,
    /// The file's path within docs/.
    plot: &'static str,
    svg: String,
}

const INTRODUCTION: &str = "\
# The paper's claims, measured

This page sets the rates, thresholds and failure bounds of Sayyari and Langberg's *Secret
key-distribution over networks with node-based adversarial errors* beside what Keycast's state
machines do on the in-memory network. `cargo xtask paper` writes it, so change that task and not
this file. Every figure is a count under fixed seeds and is the same on any hardware.

The budgets observe, jam and control are the paper's ℓ_o, ℓ_e and ℓ_oe. Timing is `ordered`, which
is the paper's model. [Attacks and the audit](attacks.md) describes the attacks.
";

pub(crate) fn run(options: &Options) -> Result<()> {
    let mut page = INTRODUCTION.to_owned();
    let mut files = Vec::new();
    for section in [
        rates::section()?,
        boundary::section()?,
        failures::section()?,
    ] {
        page = page + "\n" + &section.text;
        files.push((section.plot, section.svg));
    }
    files.push(("results.md", page));

    let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs");
    for (name, contents) in files {
        let path = docs.join(name);
        if options.check {
            let is_current = fs::read_to_string(&path).is_ok_and(|stored| stored == contents);
            ensure!(
                is_current,
                "docs/{name} is out of date; run `cargo xtask paper`"
            );
        } else {
            fs::create_dir_all(path.parent().unwrap_or(&docs))
                .and_then(|()| fs::write(&path, contents))
                .with_context(|| format!("cannot write docs/{name}"))?;
            println!("wrote docs/{name}");
        }
    }
    Ok(())
}

/// A Markdown table.
fn table(header: &[&str], rows: &[Vec<String>]) -> String {
    let line = |cells: String| format!("| {cells} |\n");
    let rows: String = rows.iter().map(|row| line(row.join(" | "))).collect();
    line(header.join(" | ")) + &"|---".repeat(header.len()) + "|\n" + &rows
}
