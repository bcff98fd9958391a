//! How time, memory and traffic grow with the key and with the network.

use std::time::Instant;

use keycast::graph::{Trunk, connectivities, generate::layered, read};
use keycast::{Batch, Entropy, Machine, Plan, SYMBOL_BYTES};
use keycast_gf::Gf128;

use crate::protocol::run;
use crate::{MIB, Suite, jobs};

/// Comes before all other rows, while the process has little memory that it could reuse.
pub(crate) fn memory(suite: &mut Suite) {
    for mib in [50, 500] {
        suite.row(
            format!("peak memory, {mib} MiB key, 50 sparse nodes"),
            |row| {
                run(&jobs::sparse(50, 3, mib * MIB), 2);
                match peak_mib() {
                    Some(peak) => row.figure(
                        format!("{peak:.0} MiB"),
                        "under 256 MiB",
                        Some(peak < 256.0),
                    ),
                    None => row.figure("not told by this system".into(), "under 256 MiB", None),
                }
            },
        );
    }
}

pub(crate) fn peak_mib() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find(|line| line.starts_with("VmHWM:"))?;
    Some(line.split_whitespace().nth(1)?.parse::<f64>().ok()? / 1024.0)
}

pub(crate) fn rows(suite: &mut Suite) {
    suite.row("growth: a 40 MiB key", |row| {
        let [short, long] = [4, 40].map(|mib| jobs::sparse(50, 3, mib * MIB));
        row.in_turns(|| run(&long, 1), "10 × a 4 MiB key", 0.1, || run(&short, 1));
        row.target(0.9, &["10 × a 4 MiB key"]);
    });
    suite.row("growth: inspecting 50,000 layered nodes", |row| {
        let [small, large] = [250, 2500].map(layered_map);
        row.in_turns(
            || inspect(&large),
            "10 × 5,000 nodes",
            0.1,
            || inspect(&small),
        );
        row.target(0.7, &["10 × 5,000 nodes"]);
    });
    for width in [10, 100, 1000] {
        suite.row(
            format!("growth: `full` on {} nodes, 10 layers", 10 * width),
            |row| {
                row.figure(source_costs(&jobs::full(width, 9, 64 * MIB)), "-", None);
            },
        );
    }
    for layers in [50, 500] {
        suite.row(
            format!("growth: `full` on {} nodes, {layers} layers", 20 * layers),
            |row| {
                row.figure(
                    source_costs(&jobs::full(20, layers - 1, 64 * MIB)),
                    "-",
                    None,
                );
            },
        );
    }
}

/// An edge list with layers of 20 nodes.
fn layered_map(layers: usize) -> String {
    let network = layered(20, layers, 7, 0, 1).unwrap();
    let line = |trunk: &Trunk| {
        format!(
            "{},{}\n",
            network.name(trunk.from()),
            network.name(trunk.to())
        )
        .repeat(trunk.links())
    };
    "from,to\n".to_owned() + &network.trunks().iter().map(line).collect::<String>()
}

/// The bulk of `keycast inspect`: reading a map, and finding every node's connectivity.
fn inspect(map: &str) {
    let network = read::Options::new()
        .directed(true)
        .bytes(map.as_bytes())
        .unwrap()
        .into_network();
    assert_eq!(
        connectivities(&network, network.find("s").unwrap()).last(),
        Some(&7)
    );
}

/// The source's time and the hashes' traffic, for one batch.
fn source_costs(plan: &Plan) -> String {
    let (batch, source) = (plan.batch(0), plan.job().sources()[0]);
    let machine = Machine::<Gf128>::new(plan, source).unwrap();
    let deal = |_| {
        let start = Instant::now();
        machine
            .round(batch)
            .deal(&mut Entropy::seeded(1), None)
            .unwrap();
        start.elapsed()
    };
    let time = (0..3).map(deal).min().unwrap();
    // Only hashes have the same length in a batch that is twice as long.
    let double = Batch::new(0, 2 * batch.symbols());
    let fixed = |channel| {
        2 * plan.message_len(channel, batch)
            - plan
                .message_len(channel, double)
                .min(2 * plan.message_len(channel, batch))
    };
    let hashes: usize = (0..plan.channels().len()).map(fixed).sum();
    format!(
        "rate {:.2} of {}; for a {} KiB batch the source takes {:.1} ms and tags cross links with \
         {:.1} MiB",
        plan.rate(),
        plan.capacity(),
        batch.symbols() * SYMBOL_BYTES / 1024,
        time.as_secs_f64() * 1e3,
        (hashes * SYMBOL_BYTES) as f64 / MIB as f64,
    )
}
