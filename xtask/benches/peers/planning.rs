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
    has_liars: bool,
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
    let (mut all, mut pairs) = (Vec::new(), Vec::new());
    for (line, number) in lines.filter(|(line, _)| !line.trim().is_empty()) {
        let is_pairs = serde_json::from_str::<serde_json::Value>(line)
            .is_ok_and(|case| case.get("sites").is_some());
        let outcome = match is_pairs {
            true => crate::pairs::measure(folder, line).map(|case| pairs.push(case)),
            false => measure(folder, line).map(|case| all.push(case)),
        };
        outcome.with_context(|| format!("{}, line {number}", list.display()))?;
    }
    ensure!(
        !all.is_empty() || !pairs.is_empty(),
        "{} lists no case",
        list.display()
    );
    crate::pairs::figures(suite, &pairs);
    if all.is_empty() {
        return Ok(());
    }

    let count = all.len();
    let mean = geometric_mean(all.iter().map(|case| case.of_capacity));
    let with_liars = all
        .iter()
        .filter(|case| case.has_liars)
        .map(|case| case.of_capacity);
    if let liars @ 1.. = with_liars.clone().count() {
        let mean = geometric_mean(with_liars);
        let name = format!("{liars} cases with `control`: rate ÷ capacity, geometric mean");
        suite.figure(
            name,
            format!("{mean:.3}"),
            "at least 0.50",
            Some(mean >= 0.5),
        );
    }
    let below = all.iter().filter(|case| case.below_paths).count();
    let slowest = all.iter().map(|case| case.seconds).fold(0.0, f64::max);
    suite.figure(
        format!("{count} cases: rate ÷ capacity, geometric mean"),
        format!("{mean:.3}"),
        "at least 0.636",
        Some(mean >= 0.636),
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

    let rate = measured_rate(std::slice::from_ref(&plan))?;
    eprintln!(
        "{}: rate {rate:.3} of {}, by `{}`, planned in {seconds:.2} s",
        case.map,
        plan.capacity(),
        plan.scheme()
    );
    Ok(Measured {
        seconds,
        of_capacity: rate / plan.capacity(),
        has_liars: case.control > 0,
        below_paths: rate < case.paths_rate - 1e-4,
    })
}

pub(crate) fn geometric_mean(values: impl Iterator<Item = f64> + Clone) -> f64 {
    (values.clone().map(f64::ln).sum::<f64>() / values.count() as f64).exp()
}

/// Runs plans for 1 MiB keys, and gives the rate of all at once from the messages that were sent.
pub(crate) fn measured_rate(plans: &[Plan]) -> Result<f64> {
    let (network, mut meter) = (plans[0].network(), Meter::default());
    for (seed, plan) in (1..).zip(plans) {
        let run = Run::new(plan).entropy(Entropy::seeded(seed));
        ensure!(
            run.medium(&mut meter).stream(|_| Ok(()))?.is_ok(),
            "the terminals disagree"
        );
    }
    let mut loads = vec![0.0; network.trunks().len()];
    for ((from, to), symbols) in meter.symbols {
        let trunk = network.trunk_between(from, to).context("no such link")?;
        loads[trunk] += symbols as f64 / network.trunks()[trunk].capacity();
    }
    Ok((MIB / SYMBOL_BYTES) as f64 / loads.into_iter().fold(0.0, f64::max))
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
