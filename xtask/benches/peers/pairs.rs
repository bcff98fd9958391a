//! Many pairs at once: the planner's time and memory, and its rates beside the best possible.

use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result};
use keycast::graph::{Network, generate::random_mesh, read};
use keycast::{Job, Liars, PlanSet, Threat};

use crate::growth::peak_mib;
use crate::planning::{geometric_mean, measured_rate};
use crate::{MIB, Suite};

const GUARANTEES: [Liars; 2] = [Liars::Detect, Liars::Best];

/// A line of `cases.jsonl` that asks for a key between each two of its sites.
#[derive(serde::Deserialize)]
struct Case {
    map: String,
    sites: Vec<String>,
    #[serde(default)]
    control: usize,
    /// The optimum of the linear programme under each guarantee, from another solver.
    detect: Option<f64>,
    best: Option<f64>,
}

pub(crate) struct Measured {
    sites: usize,
    /// For each guarantee, the rate over the optimum, or over the planner's own bound if none is given.
    of_optimum: [f64; 2],
    network: Network,
    map: String,
}

fn plan<'a>(
    network: &Network,
    sites: impl Iterator<Item = &'a str>,
    control: usize,
    liars: Liars,
) -> Result<PlanSet> {
    let jobs = Job::builder(network)
        .pairs(sites)
        .threat(Threat::new().with_control(control));
    Ok(PlanSet::new(
        network,
        &jobs.liars(liars).key_bytes(MIB as u64).build_set()?,
    )?)
}

pub(crate) fn measure(folder: &Path, line: &str) -> Result<Measured> {
    let case: Case = serde_json::from_str(line)?;
    let network = read::file(folder.join(&case.map))?.into_network();
    let mut of_optimum = [0.0; 2];
    for ((liars, optimum), ratio) in GUARANTEES
        .into_iter()
        .zip([case.detect, case.best])
        .zip(&mut of_optimum)
    {
        let set = plan(
            &network,
            case.sites.iter().map(String::as_str),
            case.control,
            liars,
        )?;
        let optimum = optimum
            .or_else(|| set.rate_bound())
            .context("no optimum is known")?;
        *ratio = measured_rate(set.plans())? / optimum;
        eprintln!(
            "{}, {} sites, {liars}: {ratio:.4} of the optimum",
            case.map,
            case.sites.len()
        );
    }
    Ok(Measured {
        sites: case.sites.len(),
        of_optimum,
        network,
        map: case.map,
    })
}

pub(crate) fn figures(suite: &mut Suite, cases: &[Measured]) {
    let sizes: std::collections::BTreeSet<usize> = cases.iter().map(|case| case.sites).collect();
    for sites in sizes {
        let alike = cases.iter().filter(|case| case.sites == sites);
        for (index, liars) in GUARANTEES.into_iter().enumerate() {
            let mean = geometric_mean(alike.clone().map(|case| case.of_optimum[index]));
            let name = format!(
                "{} cases of {sites} sites, `{liars}`: rate ÷ optimum, geometric mean",
                alike.clone().count()
            );
            suite.figure(
                name,
                format!("{mean:.3}"),
                "at least 0.95",
                Some(mean >= 0.95),
            );
        }
    }
    if let Some(largest) = cases.iter().max_by_key(|case| case.network.trunks().len()) {
        let (figure, met) = all_pairs(&largest.network);
        suite.figure(
            format!("planning, all pairs of {}", largest.map),
            figure,
            TARGET,
            met,
        );
    }
}

const TARGET: &str = "under 30 s and 1 GiB";

pub(crate) fn rows(suite: &mut Suite) {
    suite.row("planning, all pairs of 50 sparse nodes", |row| {
        let (figure, met) = all_pairs(&random_mesh(50, 3, 1).unwrap());
        row.figure(figure, TARGET, met);
    });
}

/// The memory is the whole process's peak so far, which earlier rows can only have raised.
fn all_pairs(network: &Network) -> (String, Option<bool>) {
    let start = Instant::now();
    let set = match plan(
        network,
        network.nodes().map(|node| network.name(node)),
        1,
        Liars::Best,
    ) {
        Ok(set) => set,
        Err(_) => return ("not all pairs have two paths".to_owned(), None),
    };
    let of_bound = set.rate() / set.rate_bound().unwrap_or(f64::NAN);
    let (seconds, peak) = (start.elapsed().as_secs_f64(), peak_mib());
    let memory = peak.map_or(String::new(), |peak| format!(" and {peak:.0} MiB"));
    let figure = format!(
        "{} pairs in {seconds:.1} s{memory}, at {of_bound:.3} of the bound",
        set.plans().len()
    );
    (figure, peak.map(|peak| seconds < 30.0 && peak < 1024.0))
}
