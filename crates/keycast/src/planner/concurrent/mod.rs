//! Many secrets routed together, for the best rate that all get at once.
//!
//! This is a maximum concurrent flow problem: a linear programme whose variables are the shares of
//! each secret that its routings carry. It is solved by multiplicative weights. Links get prices that
//! grow steeply with their load ([`potential`]). Each [`demand`] in turn finds its cheapest routing
//! at those prices and moves some of its secret there. The prices get steeper stage by stage, and at the
//! end the shares are rounded to stripes ([`slots`]).
//!
//! Any prices at all also give a bound. At rate λ the demands pay at least λ times their cheapest
//! routings, and all the links together are worth only their capacities times their prices.

mod demand;
mod legs;
mod potential;
mod slots;

use keycast_graph::NodeId;

use self::{demand::Demand, legs::Planner, potential::Potential, slots::Slots};
use super::{Context, LONGEST_BATCH, chains::Prices, router::Router};
use crate::{Error, Keys, Scheme, blueprint::Execution, subnetwork};

/// The stages have the exponents 2, 4, … 2^this.
const STAGES: u32 = 9;
/// The most passes over all demands in one stage that look for new routings.
const SEARCHES: usize = 24;
/// The passes after each of those that only move shares among known routings.
const REBALANCINGS: usize = 2;
/// A stage ends once the routings in use cost this little more than the cheapest, as a share of the rate.
const SETTLED: f64 = 0.001;
/// The stages before which groups are planned again around the others' loads.
const REPLANNED: [u32; 2] = [4, 6];
/// Each of those plans takes about as long as the group alone, so only so many groups get them.
const MOST_REPLANNED: usize = 32;
/// The exponents, as powers of two, at which slots are moved, and the most passes at each.
const POLISHES: [(u32, usize); 3] = [(5, 2), (7, 3), (9, 3)];

/// The work after which a stage starts no further search.
#[derive(Clone, Copy)]
pub(super) enum Effort {
    /// For one candidate among others.
    Candidate = 2_000_000,
    /// For the only plans that will be made.
    Full = 20_000_000,
}

/// No routing over handovers and disjoint paths gives every job more than `rate` times its weight.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bound {
    pub(crate) rate: f64,
    /// The ends of the trunk that weighs most in the bound.
    pub(crate) dearest: [NodeId; 2],
}

/// For each job, its scheme and executions. Detectors are still to be added.
pub(super) type Routed = Vec<(Scheme, Vec<Execution>)>;

struct Solver<'a> {
    /// In the order of their jobs.
    demands: Vec<Demand<'a>>,
    potential: Potential,
    router: Router,
    effort: Effort,
}

/// Whether each key has one terminal and randomness of its own. Only then do [chains](super::chains)
/// cover all the ways to route it.
pub(super) fn is_exact_for(context: &Context<'_>) -> bool {
    let job = context.job;
    let is_alone = |task| context.terminals(&task).len() == 1;
    job.sources().len() == 1
        && (job.keys() == Keys::Independent || job.groups().len() == 1)
        && !context.is_sharing()
        && context.separate_tasks().into_iter().all(is_alone)
}

/// Routes the jobs, each with its weight. They must have the paths that they need.
pub(super) fn plan<'a>(
    jobs: &[(&'a Context<'a>, f64)],
    effort: Effort,
    planner: Planner,
) -> Result<Routed, Error> {
    let takes_chains = matches!(jobs[0].0.job.scheme(), Scheme::Auto | Scheme::Paths);
    let mut solver = Solver::new(jobs, effort, takes_chains, jobs[0].0.batch_len());
    solver.open(Some(planner))?;
    for stage in 1..=STAGES {
        solver.potential.sharpen(stage);
        if REPLANNED.contains(&stage) && solver.demands.len() > 1 {
            solver.replan(planner);
        }
        solver.settle();
    }
    let slots = solver.round();

    let mut rounded = solver.demands.iter().zip(&slots).peekable();
    let jobs = jobs.iter().map(|&(context, _)| {
        let (mut tasks, mut scheme) = (Vec::new(), None);
        while let Some((demand, slots)) =
            rounded.next_if(|(demand, _)| std::ptr::eq(demand.context, context))
        {
            let (stripes, made_by) = slots.stripes(demand);
            scheme = scheme.or(made_by);
            tasks.push((&demand.task, stripes));
        }
        (scheme.unwrap_or(Scheme::Paths), context.executions(tasks))
    });
    Ok(jobs.collect())
}

/// The least bound that the stages' prices give. It holds at every length, so the prices are those
/// of long keys.
pub(super) fn bound<'a>(jobs: &[(&'a Context<'a>, f64)]) -> Option<Bound> {
    // Against a blind overwriter, tags can send most of a key over fewer paths than chains consider.
    if !jobs
        .iter()
        .all(|(context, _)| is_exact_for(context) && context.sizing.blind_overwriters == 0)
    {
        return None;
    }
    let mut solver = Solver::new(jobs, Effort::Full, true, LONGEST_BATCH);
    solver.open(None).ok()?;
    let bounds = (1..=STAGES).filter_map(|stage| {
        solver.potential.sharpen(stage);
        solver.settle();
        // Gentler prices give only a loose bound.
        (stage > STAGES / 2).then(|| solver.bound()).flatten()
    });
    bounds.min_by(|a, b| a.rate.total_cmp(&b.rate))
}

/// Whether the other schemes are asked for routings: where one was named, or where terminals could
/// share lanes.
fn takes_legs(demand: &Demand<'_>) -> bool {
    !demand.takes_chains
        || (demand.terminals.len() > 1 && demand.context.job.scheme() == Scheme::Auto)
}

impl<'a> Solver<'a> {
    fn new(
        jobs: &[(&'a Context<'a>, f64)],
        effort: Effort,
        takes_chains: bool,
        batch: usize,
    ) -> Self {
        let demands = jobs.iter().flat_map(|&(context, weight)| {
            let tasks = context.smallest_tasks().into_iter();
            tasks.map(move |task| Demand::new(context, task, weight, takes_chains, batch))
        });
        Self {
            demands: demands.collect(),
            potential: Potential::new(jobs[0].0.network),
            router: Router::new(),
            effort,
        }
    }

    /// Routes each demand as if it were alone.
    fn open(&mut self, planner: Option<Planner>) -> Result<(), Error> {
        let prices = self.potential.opening_prices();
        for demand in &mut self.demands {
            let chain = demand.explore(&mut self.router, &prices);
            let planner = planner.filter(|_| takes_legs(demand));
            match (
                planner.map(|planner| legs::plan(demand, demand.context.network, planner)),
                chain,
            ) {
                (Some(Ok((routings, scheme))), _) => {
                    for (share, deliveries) in routings {
                        let routing = demand.add(deliveries, scheme);
                        demand.carry(routing, share, &mut self.potential);
                    }
                }
                (_, Some(routing)) => demand.carry(routing, 1.0, &mut self.potential),
                (Some(Err(error @ (Error::Cyclic { .. } | Error::Inapplicable { .. }))), None) => {
                    return Err(error);
                }
                (_, None) => {
                    return Err(Error::Inapplicable {
                        scheme: demand.context.job.scheme(),
                        reason: "it makes use only of trusted nodes that all paths must pass"
                            .to_owned(),
                    });
                }
            }
        }
        Ok(())
    }

    /// Brings the demands close to their best routings at the present steepness of prices.
    fn settle(&mut self) {
        let limit = self.router.work + self.effort as u64;
        for _ in 0..SEARCHES {
            let gap = self.pass(true);
            for _ in 0..REBALANCINGS {
                self.pass(false);
            }
            if gap < SETTLED || self.router.work > limit {
                break;
            }
        }
    }

    /// Gives each demand a turn. Returns how far they were from their cheapest routings.
    fn pass(&mut self, explores: bool) -> f64 {
        let mut gap = 0.0;
        for demand in &mut self.demands {
            if explores && demand.takes_chains {
                demand.explore(&mut self.router, &self.potential.prices(0.0));
            }
            gap += demand.rebalance(&mut self.potential);
            if demand.terminals.len() == 1 {
                demand.forget_idle();
            }
            self.potential.centre();
        }
        gap
    }

    /// Plans each group again on the room that the other demands leave it, for more routings to choose from.
    fn replan(&mut self, planner: Planner) {
        let potential = &self.potential;
        for demand in self
            .demands
            .iter_mut()
            .filter(|demand| takes_legs(demand))
            .take(MOST_REPLANNED)
        {
            let network = demand.context.network;
            let mut room: Vec<f64> = (0..network.trunks().len())
                .map(|trunk| potential.room(trunk))
                .collect();
            for routing in &demand.routings {
                routing
                    .loads
                    .iter()
                    .for_each(|&(trunk, load)| room[trunk] += routing.share * load);
            }
            // A link that is full keeps a little, since the group may have no other.
            let capacity = |trunk: usize| {
                Some((room[trunk] / potential.peak()).max(0.02 * potential.capacity(trunk)))
            };
            let planned = subnetwork::reshaped(network, capacity).build().ok();
            if let Some(Ok((routings, scheme))) =
                planned.map(|network| legs::plan(demand, &network, planner))
            {
                for (_, deliveries) in routings {
                    demand.add(deliveries, scheme);
                }
            }
        }
    }

    /// The bound that the present prices give.
    fn bound(&mut self) -> Option<Bound> {
        let links = self.potential.dual();
        let prices = Prices {
            links: &links,
            length: None,
        };
        let costs = self.demands.iter().map(|demand| {
            let (cost, _) = demand
                .chains
                .cheapest(&mut self.router, prices, &demand.terminals)?;
            Some(demand.weight * cost)
        });
        let paid = costs.sum::<Option<f64>>()?;
        let worth = |trunk: usize| links[trunk] as f64 * self.potential.capacity(trunk);
        let dearest = (0..links.len())
            .rev()
            .max_by(|&a, &b| worth(a).total_cmp(&worth(b)))?;
        let trunk = self.demands[0].context.network.trunks()[dearest];
        // The last factor covers the rounding in these sums.
        let rate = (0..links.len()).map(worth).sum::<f64>() / paid * (1.0 + 1e-9);
        rate.is_finite().then_some(Bound {
            rate,
            dearest: [trunk.from(), trunk.to()],
        })
    }

    fn round(&mut self) -> Vec<Slots> {
        let (count, potential) = (self.demands.len(), &mut self.potential);
        potential.sharpen(POLISHES[1].0);
        let mut all: Vec<Slots> = self
            .demands
            .iter()
            .map(|demand| Slots::round(demand, count, potential))
            .collect();
        for (squarings, passes) in POLISHES {
            potential.sharpen(squarings);
            for _ in 0..passes {
                let mut improved = false;
                for (demand, slots) in self.demands.iter_mut().zip(&mut all) {
                    // A slot is too large for the slope alone to say what it costs on a narrow link.
                    let prices = potential.prices(slots.load(demand));
                    demand.explore(&mut self.router, &prices);
                    improved |= slots.improve(demand, potential);
                }
                if !improved {
                    break;
                }
            }
        }
        all
    }
}
