//! The planner's time, and its rates on a folder of cases.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use keycast::graph::{NodeId, read};
use keycast::{Entropy, Envelope, Faithful, Job, Medium, Plan, Run, SYMBOL_BYTES, Threat};

use crate::{MIB, Suite, jobs};

/// One line of `cases.jsonl`.
#[derive(serde::Deserialize)]
struct Case {
    map: String,
    source: String,
    group: Vec<String>,
    #[serde(default)]
    observe: usize,
    #[serde(default)]
    control: usize,
    /// The asymptotic rate of a simple `paths` planner, to four places.
    #[serde(default)]
    paths_rate: f64,
}

struct Measured {
    seconds: f64,
    of_capacity: f64,
    below_paths: bool,
}

pub(crate) fn rows(suite: &mut Suite) {
    suite.row("planning, 500 nodes and 32 terminals", |row| {
        let start = Instant::now();
        jobs::sparse(500, 32, MIB);
        let seconds = start.elapsed().as_secs_f64();
        row.figure(
            format!("{seconds:.2} s"),
            "under 10 s",
            Some(seconds < 10.0),
        );
    });
}

/// Plans and runs every case of the folder, with 1 MiB keys.
pub(crate) fn cases(suite: &mut Suite, folder: &Path) -> Result<()> {
    let list = folder.join("cases.jsonl");
    let text = std::fs::read_to_string(&list)
        .with_context(|| format!("cannot read {}", list.display()))?;
    let lines = text.trim_start_matches('\u{feff}').lines().zip(1..);
    let all = lines
        .filter(|(line, _)| !line.trim().is_empty())
        .map(|(line, number)| {
            measure(folder, line).with_context(|| format!("{}, line {number}", list.display()))
        });
    let all = all.collect::<Result<Vec<_>>>()?;
    ensure!(!all.is_empty(), "{} lists no case", list.display());

    let count = all.len();
    let mean = (all.iter().map(|case| case.of_capacity.ln()).sum::<f64>() / count as f64).exp();
    let below = all.iter().filter(|case| case.below_paths).count();
    let slowest = all.iter().map(|case| case.seconds).fold(0.0, f64::max);
    suite.figure(
        format!("{count} cases: rate ÷ capacity, geometric mean"),
        format!("{mean:.3}"),
        "at least 0.45",
        Some(mean >= 0.45),
    );
    suite.figure(
        format!("{count} cases: below their `paths_rate`"),
        below.to_string(),
        "0",
        Some(below == 0),
    );
    suite.figure(
        format!("{count} cases: longest planning"),
        format!("{slowest:.2} s"),
        "under 1 s",
        Some(slowest < 1.0),
    );
    Ok(())
}

fn measure(folder: &Path, line: &str) -> Result<Measured> {
    let case: Case = serde_json::from_str(line)?;
    let network = read::file(folder.join(&case.map))?.into_network();
    let threat = Threat::new()
        .with_observe(case.observe)
        .with_control(case.control);
    let job = Job::builder(&network)
        .source(&case.source)
        .group("g", &case.group)
        .threat(threat)
        .key_bytes(MIB as u64)
        .build()?;
    let start = Instant::now();
    let plan = Plan::new(&network, &job)?;
    let seconds = start.elapsed().as_secs_f64();

    let mut meter = Meter::default();
    let run = Run::new(&plan).entropy(Entropy::seeded(1));
    ensure!(
        run.medium(&mut meter).stream(|_| Ok(()))?.is_ok(),
        "the terminals disagree"
    );
    let mut loads = vec![0.0; network.trunks().len()];
    for ((from, to), symbols) in meter.symbols {
        let trunk = network.trunk_between(from, to).context("no such link")?;
        loads[trunk] += symbols as f64 / network.trunks()[trunk].capacity();
    }
    let rate = (MIB / SYMBOL_BYTES) as f64 / loads.into_iter().fold(0.0, f64::max);
    eprintln!(
        "{}: rate {rate:.3} of {}, by `{}`, planned in {seconds:.2} s",
        case.map,
        plan.capacity(),
        plan.scheme()
    );
    Ok(Measured {
        seconds,
        of_capacity: rate / plan.capacity(),
        below_paths: rate < case.paths_rate - 1e-4,
    })
}

/// Counts what crosses each link.
#[derive(Default)]
struct Meter {
    symbols: BTreeMap<(NodeId, NodeId), usize>,
    links: Faithful,
}

impl Medium for Meter {
    fn send(&mut self, envelope: Envelope) {
        *self
            .symbols
            .entry((envelope.from, envelope.to))
            .or_default() += envelope.message.symbols.len();
        self.links.send(envelope);
    }

    fn deliver(&mut self) -> Option<Envelope> {
        self.links.deliver()
    }
}
