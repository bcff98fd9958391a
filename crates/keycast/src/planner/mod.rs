//! From a job to a blueprint. Each scheme offers candidates; the checker vets them and the best wins.
//!
//! Planning is deterministic. Searches are bounded by counted work, never by time, and use only
//! floating-point operations whose results are the same on every platform.

mod batches;
mod chains;
mod concurrent;
mod contest;
mod context;
mod detectors;
mod feasibility;
mod full;
mod loads;
mod partial;
mod paths;
mod routed;
mod router;
mod rows;
mod topology;

use std::sync::OnceLock;

use keycast_graph::Network;

pub(crate) use self::concurrent::Bound;
use self::{
    batches::LONGEST_BATCH,
    concurrent::Effort,
    contest::Contest,
    context::{Context, Stripes, Task},
    loads::Loads,
};
use crate::{Error, Job, JobSet, Plan, Scheme, Shortfall, plan::Checked, reach::Reach, subnetwork};

impl Plan {
    /// Plans the job.
    ///
    /// # Errors
    ///
    /// [`Error::Infeasible`] if some terminal has too few disjoint paths; [`Error::Inapplicable`] or
    /// [`Error::Cyclic`] if only the scheme that was asked for stands in the way; [`Error::Job`] if
    /// the job is not well formed for this network; [`Error::Unsound`] if the plan would exceed the
    /// [`limits`](crate::limits).
    pub fn new(network: &Network, job: &Job) -> Result<Self, Error> {
        job.validate(network)?;
        let usable = subnetwork::without(network, job.avoided());
        let reach = Reach::new(&usable, job);
        let checked = plan(&usable, job, &reach)?;
        if !job.avoided().is_empty() {
            // Its links were numbered without those of the avoided nodes.
            return Self::from_blueprint(network, job, checked.blueprint);
        }
        Ok(Self::assemble(
            network,
            job,
            checked,
            reach.capacity(job).into(),
        ))
    }
}

fn plan(network: &Network, job: &Job, reach: &Reach) -> Result<Checked, Error> {
    feasibility::require_enough(reach, network, job)?;
    let contexts = Context::all(network, job, reach);
    let mut contest = Contest::new(&contexts[0]);
    // The first context asks least of the network, so its obstacle is the one to name.
    let obstacle = invite(&mut contest).err();
    for context in &contexts[1..] {
        contest.context = context;
        drop(invite(&mut contest));
    }
    contest.finish(obstacle)
}

/// Lets the job's scheme offer its candidates. An error says why one that was named has none.
fn invite(contest: &mut Contest<'_>) -> Result<(), Error> {
    let context = contest.context;
    let (job, needed) = (context.job, context.sizing.paths_needed());
    let mut outcome = Ok(());
    // The concurrent planner alone makes use of trust. Without trust it is of use for lone terminals,
    // whose keys it spreads over many sets of paths.
    let takes_paths = matches!(job.scheme(), Scheme::Auto | Scheme::Paths);
    if !job.trusted().is_empty() || (takes_paths && concurrent::is_exact_for(context)) {
        outcome = concurrent::plan(&[(context, 1.0)], Effort::Candidate, leg).map(|mut routed| {
            let (scheme, executions) = routed.swap_remove(0);
            contest.offer(scheme, None, executions);
        });
    }
    if context.reach.remote(job).any(|(.., paths)| paths < needed) {
        return outcome;
    }
    match job.scheme() {
        Scheme::Full => full::explain(context).map(|()| full::offer(contest))?,
        Scheme::Partial => partial::offer_or_explain(contest)?,
        Scheme::Paths => paths::offer(contest),
        Scheme::Routed => routed::offer(contest),
        Scheme::Auto => {
            paths::offer(contest);
            full::offer(contest);
            if !context.is_sharing() {
                partial::offer_if_affordable(contest);
                routed::offer(contest);
            }
        }
    }
    Ok(())
}

/// Plans a job that the concurrent planner has cut out of a larger one.
fn leg(network: &Network, job: &Job) -> Result<Checked, Error> {
    plan(network, job, &Reach::new(network, job))
}

/// Plans the jobs of a set together.
pub(crate) fn plan_set(network: &Network, set: &JobSet) -> Result<Vec<Plan>, Error> {
    set.validate(network)?;
    let usable = subnetwork::without(network, set.jobs()[0].avoided());
    let reaches: Vec<Reach> = set
        .jobs()
        .iter()
        .map(|job| Reach::new(&usable, job))
        .collect();
    let mut shortfall: Option<Shortfall> = None;
    for (job, reach) in set.jobs().iter().zip(&reaches) {
        match (
            feasibility::require_enough(reach, &usable, job),
            &mut shortfall,
        ) {
            (Err(Error::Infeasible(more)), Some(known)) => known.absorb(more),
            (Err(Error::Infeasible(first)), None) => shortfall = Some(first),
            (outcome, _) => outcome?,
        }
    }
    shortfall.map_or(Ok(()), Err)?;

    // Stripes cross links in both directions, so the context that needs no order is the one to take.
    let jobs = set.jobs().iter().zip(&reaches);
    let contexts: Vec<Context<'_>> = jobs
        .flat_map(|(job, reach)| Context::all(&usable, job, reach).pop())
        .collect();
    let weighted: Vec<_> = contexts.iter().zip(set.weights().iter().copied()).collect();
    let routed = concurrent::plan(&weighted, Effort::Full, leg)?;

    let mut loads = Loads::new(&usable);
    for ((context, weight), (_, executions)) in weighted.iter().zip(&routed) {
        loads.add_executions(
            executions,
            weight * context.job.owed_len(context.batch_len()) as f64,
        );
    }
    let plans = contexts
        .iter()
        .zip(routed)
        .map(|(context, (scheme, mut executions))| {
            detectors::add(context, &mut executions, &mut loads);
            match contest::checked(network, context.job, scheme, None, executions) {
                Ok(checked) => Ok(Plan::assemble(
                    network,
                    context.job,
                    checked,
                    OnceLock::new(),
                )),
                Err(_) if context.hopes_for_order => Plan::new(network, context.job),
                Err(violation) => Err(violation.into()),
            }
        });
    plans.collect()
}

/// A bound on the rate of these plans' jobs together, where one is known.
pub(crate) fn bound(plans: &[Plan], weights: &[f64]) -> Option<Bound> {
    let usable = subnetwork::without(plans[0].network(), plans[0].job().avoided());
    let reaches: Vec<Reach> = plans
        .iter()
        .map(|plan| Reach::new(&usable, plan.job()))
        .collect();
    let contexts = plans
        .iter()
        .zip(&reaches)
        .map(|(plan, reach)| Context::new(&usable, plan.job(), reach, plan.timing()));
    let contexts: Vec<Context<'_>> = contexts.collect();
    concurrent::bound(
        &contexts
            .iter()
            .zip(weights.iter().copied())
            .collect::<Vec<_>>(),
    )
}
