//! Plans that share a network, and the rate that all of them get at once.

mod file;

use std::{collections::BTreeSet, fmt, sync::OnceLock};

use keycast_graph::{Network, NodeId, Trunk};

use crate::{
    Error, JobSet, LinkLoad, Plan,
    plan::Cost,
    planner::{self, Bound},
};

/// One [`Plan`] for each job of a [`JobSet`], routed together.
///
/// Each plan is checked and run by itself, and must have randomness of its own: give no two runs the
/// same seed.
///
/// ```
/// use keycast::{Job, Liars, PlanSet, Run, Threat, graph::Network};
///
/// let ring = Network::from_links(false, [("a", "b"), ("b", "c"), ("c", "d"), ("d", "a")])?;
/// let jobs = Job::builder(&ring)
///     .pairs(["a", "b", "c", "d"])
///     .threat(Threat::new().with_control(1))
///     .liars(Liars::Best)
///     .build_set()?;
/// let set = PlanSet::new(&ring, &jobs)?;
///
/// // The ends of "a+c" have two paths: enough to keep the key secret and to notice a lie.
/// let plan = &set.plans()[1];
/// assert_eq!(plan.job().liars(), Liars::Detect);
/// let keys = Run::new(plan).collect()?;
/// assert_eq!(keys.get("a+c", "a"), keys.get("a+c", "c"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct PlanSet {
    jobs: JobSet,
    plans: Vec<Plan>,
    cost: Cost,
    /// It is worked out when it is first asked for.
    bound: OnceLock<Option<Bound>>,
}

impl PlanSet {
    /// Plans the jobs for the best rate that all get at once, in proportion to their weights.
    ///
    /// # Errors
    ///
    /// Those of [`Plan::new`]. [`Error::Infeasible`] lists the weak terminals of all the jobs.
    pub fn new(network: &Network, jobs: &JobSet) -> Result<Self, Error> {
        if let [job] = jobs.jobs() {
            return Plan::new(network, job).map(Self::from);
        }
        Ok(Self::assemble(
            jobs.clone(),
            planner::plan_set(network, jobs)?,
        ))
    }

    fn assemble(jobs: JobSet, plans: Vec<Plan>) -> Self {
        let costs = plans
            .iter()
            .map(Plan::cost)
            .zip(jobs.weights().iter().copied());
        Self {
            cost: Cost::sum(plans[0].job(), costs),
            bound: OnceLock::new(),
            jobs,
            plans,
        }
    }

    /// The network.
    pub fn network(&self) -> &Network {
        self.plans[0].network()
    }

    /// The jobs.
    pub fn jobs(&self) -> &JobSet {
        &self.jobs
    }

    /// The plan of each job, in their order. There is at least one.
    pub fn plans(&self) -> &[Plan] {
        &self.plans
    }

    /// The [rate](Plan::rate) that every group gets while all run at once. A group with more than the
    /// least weight gets more: see [`PlanSet::rate_of`].
    pub fn rate(&self) -> f64 {
        self.least_weight() * self.cost.rate
    }

    /// The rate of the groups of the plan with this index, while all run at once.
    ///
    /// # Panics
    ///
    /// If there is no such plan.
    pub fn rate_of(&self, plan: usize) -> f64 {
        self.jobs.weights()[plan] * self.cost.rate
    }

    /// [`PlanSet::rate`] on these routes once hashes and rounding no longer count.
    pub fn asymptotic_rate(&self) -> f64 {
        self.least_weight() * self.cost.asymptotic_rate
    }

    /// A proved bound on [`PlanSet::rate`] at any key length, for every way of sending each key by
    /// handovers and sets of disjoint paths under the same guarantees and trust.
    ///
    /// It is known only where each key has one source, one other member and randomness of its own, and not
    /// against jammers that overwrite under ordered timing. The
    /// first call takes about as long as planning the set.
    pub fn rate_bound(&self) -> Option<f64> {
        self.bound().map(|bound| self.least_weight() * bound.rate)
    }

    fn bound(&self) -> Option<Bound> {
        let bound = self
            .bound
            .get_or_init(|| planner::bound(&self.plans, self.jobs.weights()));
        // A plan whose relays rebuild rows, or one of the old sizing, is no such way and may do better.
        bound.filter(|bound| bound.rate >= self.cost.rate)
    }

    fn least_weight(&self) -> f64 {
        self.jobs
            .weights()
            .iter()
            .copied()
            .fold(f64::INFINITY, f64::min)
    }

    /// The load of every link that is used, by direction, for one key of every group.
    pub fn links(&self) -> &[LinkLoad] {
        &self.cost.links
    }

    /// The link that sets the rate, unless nothing is sent.
    pub fn bottleneck(&self) -> Option<&Trunk> {
        self.cost
            .bottleneck
            .map(|trunk| &self.network().trunks()[trunk])
    }

    /// The link on which more capacity would help most. Balanced routes fill many links, and not all of
    /// those matter. So this is the link that weighs most in the [bound](PlanSet::rate_bound), and the
    /// bottleneck only where there is none.
    pub fn best_upgrade(&self) -> Option<&Trunk> {
        let network = self.network();
        let dearest = self.bound().and_then(
            |Bound {
                 dearest: [from, to],
                 ..
             }| network.trunk_between(from, to),
        );
        dearest
            .map(|trunk| &network.trunks()[trunk])
            .or(self.bottleneck())
    }

    /// The nodes that take part in some plan, in order.
    pub fn participants(&self) -> Vec<NodeId> {
        let nodes: BTreeSet<NodeId> = self.plans.iter().flat_map(Plan::participants).collect();
        nodes.into_iter().collect()
    }

    /// Like [`Plan::guarantees`], for all the plans together. Each job says which kind applies to it.
    pub fn guarantees(&self) -> Vec<String> {
        match self.plans() {
            [plan] => plan.guarantees(),
            plans => Plan::joint_guarantees(plans, self.log2_failure_bound()),
        }
    }

    /// Like [`Plan::log2_failure_bound`], for all the plans together.
    pub fn log2_failure_bound(&self) -> Option<f64> {
        let bounds = self.plans.iter().filter_map(Plan::log2_failure_bound);
        bounds.reduce(|a, b| (a.exp2() + b.exp2()).log2())
    }
}

impl From<Plan> for PlanSet {
    fn from(plan: Plan) -> Self {
        Self::assemble(plan.job().clone().into(), vec![plan])
    }
}

impl fmt::Debug for PlanSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PlanSet")
            .field("plans", &self.plans.len())
            .field("rate", &self.rate())
            .finish_non_exhaustive()
    }
}
