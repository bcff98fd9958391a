//! Prints a map as it was understood: `cargo run -p keycast-graph --example map_info -- MAP`.

use std::io::Write;
use std::process::ExitCode;

use keycast_graph::{Network, read};

fn main() -> ExitCode {
    let Some(path) = std::env::args_os().nth(1) else {
        eprintln!("usage: map_info MAP");
        return ExitCode::from(2);
    };
    match read::file(path) {
        Ok(map) => {
            for warning in map.warnings() {
                eprintln!("warning: {warning}");
            }
            print(map.network()).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
        }
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}

fn print(network: &Network) -> std::io::Result<()> {
    let mut out = std::io::BufWriter::new(std::io::stdout().lock());
    let (kind, arrow) = if network.is_directed() {
        ("directed", "->")
    } else {
        ("undirected", "--")
    };
    writeln!(
        out,
        "{} nodes, {} links, {kind}",
        network.node_count(),
        network.link_count()
    )?;
    for trunk in network.trunks() {
        let (from, to) = (network.name(trunk.from()), network.name(trunk.to()));
        writeln!(
            out,
            "{from:?} {arrow} {to:?} x{}, capacity {}",
            trunk.links(),
            trunk.capacity()
        )?;
    }
    out.flush()
}
