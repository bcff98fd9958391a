//! What to do about a budget that the network cannot meet.

mod budgets;
mod links;
mod trust;

use keycast_graph::{Network, NodeId};

use crate::{Job, JobError, JobSet, Liars, Threat, reach::Reach, subnetwork};

/// Smaller budgets that the network can meet, and the ways in which it would meet the job's.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Advice {
    /// Budgets that every terminal has paths enough for: the job's with as little taken off as will
    /// do, then the largest of each single kind. Empty if no budget but one of all zeros can be met.
    pub budgets: Vec<Threat>,
    /// Links to add, in order. Each was shown to give some weak terminal one more disjoint path, with
    /// those before it in place. The shortest that do are preferred: by the lengths of the existing
    /// links between their ends where the network has lengths, and else by its coordinates.
    pub links: Vec<(NodeId, NodeId)>,
    /// Whether these links together make the job's budget feasible.
    pub links_suffice: bool,
    /// Whether the budget can be met if lies need only be [detected](Liars::Detect).
    pub detection_suffices: bool,
    /// More nodes to trust, with which the budget can be met. Empty if some terminal cannot be reached,
    /// or if the search, which is bounded, found none.
    pub trust: Vec<NodeId>,
    /// Whether it is known that no fewer would do. It is not if the search ended early, or if another
    /// member could deal in the source's place.
    pub trust_is_fewest: bool,
}

/// A terminal that lacks paths.
#[derive(Clone, Copy)]
struct Weak<'a> {
    job: &'a Job,
    reach: &'a Reach,
    /// The source's position in the job.
    source: usize,
    terminal: NodeId,
    paths: usize,
}

impl Advice {
    /// Works out the advice. The lists are empty for a job whose budget can be met.
    ///
    /// # Errors
    ///
    /// The job is not well formed for this network.
    pub fn new(network: &Network, job: &Job) -> Result<Self, JobError> {
        Self::for_set(network, &job.clone().into())
    }

    /// The same for all the jobs of a set together.
    ///
    /// # Errors
    ///
    /// Some job is not well formed for this network.
    pub fn for_set(network: &Network, set: &JobSet) -> Result<Self, JobError> {
        set.validate(network)?;
        let usable = subnetwork::without(network, set.jobs()[0].avoided());
        let reaches: Vec<Reach> = set
            .jobs()
            .iter()
            .map(|job| Reach::new(&usable, job))
            .collect();
        let mut weak = Vec::new();
        for (job, reach) in set.jobs().iter().zip(&reaches) {
            let lacking = reach.lacking(job, job.paths_needed());
            weak.extend(lacking.map(|(source, terminal, paths)| Weak {
                job,
                reach,
                source,
                terminal,
                paths,
            }));
        }
        weak.sort_by_key(|weak| weak.paths);

        let can_detect = |weak: &Weak<'_>| {
            let detecting = Job {
                liars: Liars::Detect,
                ..weak.job.clone()
            };
            detecting.obstacle_to_detection().is_none() && weak.paths >= detecting.paths_needed()
        };
        let (links, links_suffice) = links::propose(&usable, &weak);
        let (trust, trust_is_fewest) = trust::fewest(&weak);
        Ok(Self {
            budgets: weak
                .first()
                .map(|weak| budgets::budgets(weak.job, weak.paths))
                .unwrap_or_default(),
            links,
            links_suffice,
            detection_suffices: !weak.is_empty() && weak.iter().all(can_detect),
            trust,
            trust_is_fewest,
        })
    }
}
