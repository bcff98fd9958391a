//! Rates, counted from what crosses the links, beside the paper's formulas.

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
use keycast::{
    Batch, Entropy, Envelope, Faithful, Medium, Plan, Simulation, Threat, Verdict, graph::NodeId,
};
use plotters::chart::SeriesLabelPosition;

use super::{
    Section,
    networks::{Setting, budget},
    plot::{BLUE, Figure, GREY, Marks, ORANGE, Panel, Scale},
    table,
};

const COLUMNS: [usize; 8] = [1, 4, 16, 64, 256, 1024, 4096, 16384];
/// The length of Theorem 2's chain of weak relays (L).
const CHAIN: usize = 2;

#[derive(Clone, Copy, PartialEq)]
enum Formula {
    Lemma,
    Theorem1,
    Theorem2,
}

struct Case {
    name: &'static str,
    formula: Formula,
    setting: Setting,
    threat: Threat,
}

fn cases() -> Result<[Case; 6]> {
    let case = |name, formula, setting, threat| Case {
        name,
        formula,
        setting,
        threat,
    };
    let spied = |threat: Threat| threat.with_observed_sources(1);
    let (one, two) = (Formula::Theorem1, Formula::Theorem2);
    Ok([
        case(
            "Lemma 1",
            Formula::Lemma,
            Setting::parallel(7)?,
            budget(1, 1, 1),
        ),
        case(
            "Theorem 1",
            one,
            Setting::layered(1, 7, 2)?,
            budget(1, 1, 1),
        ),
        case(
            "Theorem 2",
            two,
            Setting::weak_chain(1, 5, CHAIN)?,
            budget(2, 0, 1),
        ),
        case(
            "Corollary 1",
            one,
            Setting::layered(3, 5, 2)?,
            spied(budget(2, 0, 0)),
        ),
        case(
            "Corollary 1, with a liar",
            one,
            Setting::layered(3, 5, 2)?,
            spied(budget(0, 0, 1)),
        ),
        case(
            "Corollary 2",
            two,
            Setting::weak_chain(3, 5, CHAIN)?,
            spied(budget(4, 0, 0)),
        ),
    ])
}

impl Case {
    /// The paper's key symbols per column, from all unobserved sources. Theorem 2's is the same
    /// at z = 1.
    fn width(&self) -> usize {
        let secret_sources = self.setting.sources - self.threat.observed_sources;
        self.threat.capacity(self.setting.paths) * secret_sources
    }

    /// The paper's rate with this many columns.
    fn paper(&self, columns: f64) -> f64 {
        let (d, sources) = (self.setting.paths, self.setting.sources);
        let others = self.setting.network.node_count() - sources;
        // What Lemma 1 puts on a link to bring a node this many symbols.
        let delivery = |symbols: usize| symbols.div_ceil(self.threat.capacity(d)) + 3 * d;
        let (per_column, overhead) = match self.formula {
            Formula::Lemma => (1, 3 * d),
            Formula::Theorem1 => (1, others * delivery(d + 1)),
            Formula::Theorem2 => (
                (d - self.threat.writers()) * (d - 1).pow(CHAIN as u32 - 1) + 1,
                (others - CHAIN) * delivery(2 * d + 1),
            ),
        };
        self.width() as f64 / (sources as f64 * (per_column as f64 + overhead as f64 / columns))
    }

    /// Whether the paper's hashes withstand the budget.
    fn is_sound(&self) -> bool {
        self.threat.observed_sources == 0 || self.threat.writers() == 0
    }

    fn measure(&self) -> Result<Vec<(f64, f64)>> {
        let plan = self.setting.plan(self.threat)?;
        let mut points = Vec::new();
        for columns in COLUMNS {
            let rate = counted_rate(&plan, columns * self.width())?;
            let ratio = rate / self.paper(columns as f64);
            let holds = match self.formula {
                Formula::Lemma => (ratio - 1.0).abs() < 1e-9,
                _ if self.is_sound() => ratio >= 1.0,
                _ => rate < self.paper(f64::INFINITY),
            };
            ensure!(
                holds,
                "{}: the rate is {ratio} of the paper's at n = {columns}",
                self.name
            );
            points.push((columns as f64, rate));
        }
        Ok(points)
    }

    fn panel(&self, measured: Vec<(f64, f64)>) -> Panel {
        let (limit, x) = (self.paper(f64::INFINITY), 0.8..20_000.0);
        let top = measured.iter().fold(limit, |top, point| top.max(point.1));
        let curve = (0..=56).map(|step| (f64::from(step) / 4.0).exp2());
        Panel {
            title: self.name.to_owned(),
            y: 0.0..1.1 * top,
            series: vec![
                (
                    "paper's limit",
                    GREY,
                    Marks::Line(vec![(x.start, limit), (x.end, limit)]),
                ),
                (
                    "paper",
                    BLUE,
                    Marks::Line(curve.map(|n| (n, self.paper(n))).collect()),
                ),
                ("measured", ORANGE, Marks::Dots(measured)),
            ],
            x,
        }
    }
}

/// Counts the symbols that each node sends to each other.
#[derive(Default)]
struct Meter(Faithful, BTreeMap<(NodeId, NodeId), usize>);

impl Medium for Meter {
    fn send(&mut self, envelope: Envelope) {
        *self.1.entry((envelope.from, envelope.to)).or_default() += envelope.message.symbols.len();
        self.0.send(envelope);
    }

    fn deliver(&mut self) -> Option<Envelope> {
        self.0.deliver()
    }
}

/// Key symbols per symbol on the busiest link, in one batch. These networks are directed.
fn counted_rate(plan: &Plan, symbols: usize) -> Result<f64> {
    let (batch, mut meter) = (Batch::new(0, symbols), Meter::default());
    let outcome = Simulation::new(plan)?.run(batch, &mut Entropy::seeded(1), None, &mut meter)?;
    ensure!(
        outcome.received[0].verdict == Verdict::Correct,
        "the key did not arrive"
    );
    let links = |(from, to)| plan.network().links_between(from, to) as f64;
    let loads = meter
        .1
        .into_iter()
        .map(|(ends, load)| load as f64 / links(ends));
    Ok(symbols as f64 / loads.reduce(f64::max).context("nothing was sent")?)
}

pub(super) fn section() -> Result<Section> {
    let (mut panels, mut settings, mut rates) = (Vec::new(), Vec::new(), Vec::new());
    for case in cases()? {
        let (measured, threat, setting) = (case.measure()?, case.threat, &case.setting);
        let name = || std::iter::once(case.name.to_owned());
        let figures = [
            setting.network.node_count(),
            setting.paths,
            threat.observe,
            threat.jam,
            threat.control,
            setting.sources,
            threat.observed_sources,
        ];
        settings.push(
            name()
                .chain(figures.map(|figure| figure.to_string()))
                .collect(),
        );
        let shown = [0, 2, 4, 7].map(|at| measured[at]);
        let cells = shown.map(|(n, rate)| format!("{rate:.3} ({:.3})", case.paper(n)));
        let limit = format!("{:.3}", case.paper(f64::INFINITY));
        rates.push(name().chain(cells).chain([limit]).collect());
        panels.push(case.panel(measured));
    }
    let figure = Figure {
        scale: Scale::LogX,
        labels: ["columns (n)", "rate"],
        legend: SeriesLabelPosition::LowerRight,
        panels,
    };
    let header = [
        "",
        "nodes",
        "d",
        "observe",
        "jam",
        "control",
        "sources",
        "observed sources",
    ];
    let settings = table(&header, &settings);
    let header = [
        "",
        "n = 1",
        "n = 16",
        "n = 256",
        "n = 16,384",
        "paper's limit",
    ];
    let rates = table(&header, &rates);
    let plot = "results/rates.svg";
    let text = format!(
        "\
## Rates

A rate is the key's symbols divided by the symbols counted on the busiest link, hashes included, in
one batch of n columns. Each result is run by its own scheme (`paths`, `full` or `partial`), \
         planned
for a long key. Planned for a short one, it may use error correction and do better than this.

![Measured rates and the paper's formulas, against n]({plot})

Measured, with the paper's figure in brackets:

{rates}
With C = d − observe − jam − 2·control, and D(m) = ⌈m / C⌉ + 3d for a delivery of m symbols by \
         Lemma 1:

- **Lemma 1** gives C·n / (n + 3d), which the count matches exactly.
- **Theorem 1** gives C·n / (n + N·D(d + 1)) for N nodes beside the source. It charges every node's
  tags to one link. They really spread over several, and travel by error correction where that \
         sends
  less than Lemma 1, so the count reaches the limit sooner.
- **Theorem 2** gives (C − z + 1)·n / (n·(k·(d − 1)^(L − 1) + 1) + N·D(2d + 1)), for
  k = d − jam − control and N fully connected nodes; here z = 1 and L = {CHAIN}. Its weak relays \
         forward whole
  rows. Keycast's forward only the values that the plan routes over them, so the count is far \
         higher.
- **The corollaries** scale a theorem's rate by the share of sources that is unobserved. Where \
         nobody
  can write Keycast sends no hashes, and its rate does not depend on n.
- **With an observed source and a liar, the corollaries' rate is not reached.** That source knows \
         its
  hash points, so the liar [forges at will](attacks.md#an-observed-source). Keycast uses error
  correction, which costs one more path for each liar.

Lemma 1's network is d paths of two links. Theorem 1's and Corollary 1's is two layers of d relays.
Theorem 2's and Corollary 2's is one layer, with a chain of weak relays on one way to the terminal.

{settings}"
    );
    Ok(Section {
        text,
        plot,
        svg: figure.svg()?,
    })
}
