//! Failures counted in fields small enough to have them, beside the bounds.

use anyhow::{Result, ensure};
use keycast::{
    Batch, Entropy, Plan, Simulation, Verdict,
    gf::{Fp, Gf256, Symbol},
    wiring::Method,
};
use keycast_adversary::{Adversary, Attack, Placement, Role};
use plotters::chart::SeriesLabelPosition;

use super::{
    Section,
    networks::{Setting, budget},
    plot::{BLUE, Figure, Marks, ORANGE, Panel, Scale},
    table,
};

const TRIALS: u64 = 20_000;
/// The key is one symbol wide, so this is also its length.
const COLUMNS: usize = 4;
/// The standard deviations that hold 95% of a normal distribution.
const Z: f64 = 1.96;

struct Count {
    order: f64,
    failures: u64,
    bound: f64,
}

impl Count {
    fn of<F: Symbol>(plan: &Plan) -> Result<Self> {
        let simulation = Simulation::<F>::new(plan)?;
        let placement = Placement::new().with(plan.network().find("r0")?, Role::Control);
        let mut adversary = Adversary::new(plan, placement, Attack::Forge);
        let mut failures = 0;
        for batch in (0..TRIALS).map(|index| Batch::new(index, COLUMNS)) {
            let outcome = simulation.run(batch, &mut Entropy::seeded(1), None, &mut adversary)?;
            failures += u64::from(outcome.received[0].verdict != Verdict::Correct);
        }
        Ok(Self {
            order: F::LOG2_ORDER.exp2().round(),
            failures,
            bound: plan.failure_bound::<F>(Batch::new(0, COLUMNS)),
        })
    }

    fn rate(&self) -> f64 {
        self.failures as f64 / TRIALS as f64
    }

    /// Wilson's score interval.
    fn interval(&self) -> [f64; 2] {
        let (rate, weight) = (self.rate(), Z * Z / TRIALS as f64);
        let spread = (weight * rate * (1.0 - rate) + weight * weight / 4.0).sqrt();
        [-spread, spread].map(|spread| (rate + weight / 2.0 + spread) / (1.0 + weight))
    }
}

pub(super) fn section() -> Result<Section> {
    let (mut panels, mut rows) = (Vec::new(), Vec::new());
    for (name, method, setting) in [
        ("Lemma 1 (votes)", Method::Votes, Setting::parallel(3)?),
        ("Theorem 1 (tags)", Method::Tags, Setting::layered(1, 3, 1)?),
    ] {
        let plan = setting.plan(budget(0, 0, 1))?;
        let mut methods = plan.decoders().iter().map(|decoder| decoder.method());
        ensure!(
            methods.any(|used| used == method),
            "{name} has another decoder"
        );
        let counts = [
            Count::of::<Fp<31>>(&plan)?,
            Count::of::<Fp<61>>(&plan)?,
            Count::of::<Fp<127>>(&plan)?,
            Count::of::<Gf256>(&plan)?,
            Count::of::<Fp<509>>(&plan)?,
            Count::of::<Fp<1021>>(&plan)?,
            Count::of::<Fp<4093>>(&plan)?,
        ];
        for count in &counts {
            let ([low, high], order) = (count.interval(), count.order);
            let is_between = count.failures > 0 && high <= count.bound;
            ensure!(
                is_between,
                "{name}: {} failures at q = {order}",
                count.failures
            );
            rows.push(vec![
                name.to_owned(),
                order.to_string(),
                count.failures.to_string(),
                format!("{:.4}", count.rate()),
                format!("{low:.4} to {high:.4}"),
                format!("{:.4}", count.bound),
            ]);
        }
        let bounds = counts.iter().map(|count| (count.order, count.bound));
        let counted = counts
            .iter()
            .map(|count| (count.order, count.rate(), count.interval()));
        panels.push(Panel {
            title: name.to_owned(),
            x: 10.0..8_000.0,
            y: 0.000_1..1.0,
            series: vec![
                ("the plan's bound", BLUE, Marks::Line(bounds.collect())),
                ("counted", ORANGE, Marks::Intervals(counted.collect())),
            ],
        });
    }
    let figure = Figure {
        scale: Scale::LogLog,
        labels: ["field size (q)", "failed batches"],
        legend: SeriesLabelPosition::LowerLeft,
        panels,
    };
    let header = [
        "",
        "q",
        "failures",
        "rate",
        "95% interval",
        "the plan's bound",
    ];
    let (plot, rows) = ("results/failures.svg", table(&header, &rows));
    let text = format!(
        "\
## Failures in small fields

In GF(2^128) no forgery will ever be seen, so the same state machines are run over small fields:
GF(2^8), and prime fields otherwise. One of three relays is controlled and runs `forge`, which puts
the roots of its error at guessed hash points. A batch has n = {COLUMNS} columns, and fails if the \
         terminal
gets a wrong key or none. Each row counts {TRIALS} batches, with Wilson's interval.

![Counted failures and their bounds, against the size of the field]({plot})

{rows}
The bound is `Plan::failure_bound`, which `keycast plan` reports for GF(2^128). It adds n / q for
each lane that can be forged against a tag, and d·(n + 1) / q for each against votes, with n + 2 in
place of n + 1 where the characteristic divides n + 2. Against one tag the forger does reach n / q.
The rest of Theorem 1's bound is for the votes that deliver the tags, which `forge` leaves alone.
"
    );
    Ok(Section {
        text,
        plot,
        svg: figure.svg()?,
    })
}
