//! What every planner is given, and the tasks into which a job is split.

use keycast_graph::{Network, NodeId};

use super::{batches::LONGEST_BATCH, topology::Topology};
use crate::{
    Job, Keys, Purpose, Timing,
    blueprint::{Delivery, Execution, Stripe, Target},
    limits::MAX_LANES,
    reach::Reach,
    sizing::Sizing,
};

/// The weight and the deliveries of each stripe.
pub(super) type Stripes = Vec<(u16, Vec<Delivery>)>;

/// What every planner is given.
pub(super) struct Context<'a> {
    pub(super) network: &'a Network,
    pub(super) job: &'a Job,
    /// The timing that is planned for.
    pub(super) timing: Timing,
    pub(super) sizing: Sizing,
    pub(super) reach: &'a Reach,
    /// For each source, the links that it may use.
    pub(super) topologies: Vec<Topology>,
    /// Whether the sizing holds only if the links that a candidate uses form no cycle.
    pub(super) hopes_for_order: bool,
}

/// The groups that one source serves with one set of matrices.
#[derive(Clone, Debug)]
pub(super) struct Task {
    /// The source's position in the job.
    pub(super) source: usize,
    pub(super) targets: Vec<Target>,
    /// In secret sharing, the position of the one participant that is served, if not all are.
    pub(super) share: Option<usize>,
}

impl<'a> Context<'a> {
    /// One context for each sizing worth planning to. Ordered timing is honoured only where the links
    /// used form no cycle, which on a map with cycles is known only once a candidate is made.
    pub(super) fn all(network: &'a Network, job: &'a Job, reach: &'a Reach) -> Vec<Self> {
        let mut first = Self::new(network, job, reach, job.threat().timing);
        let rushing = job.sizing(Timing::Rushing);
        let differs =
            first.timing == Timing::Ordered && (first.sizing != rushing || first.is_sharing());
        if !differs || keycast_graph::topological_order(network).is_ok() {
            return vec![first];
        }
        first.hopes_for_order = true;
        let has_paths = reach.lacking(job, rushing.paths_needed()).next().is_none();
        let second = has_paths.then(|| Self::new(network, job, reach, Timing::Rushing));
        [first].into_iter().chain(second).collect()
    }

    pub(super) fn new(
        network: &'a Network,
        job: &'a Job,
        reach: &'a Reach,
        timing: Timing,
    ) -> Self {
        let topologies = job
            .sources()
            .iter()
            .map(|&source| Topology::new(network, network, source, job.sources()));
        Self {
            network,
            job,
            timing,
            sizing: job.sizing(timing),
            reach,
            topologies: topologies.collect(),
            hopes_for_order: false,
        }
    }

    pub(super) fn is_sharing(&self) -> bool {
        matches!(self.job.purpose(), Purpose::Shares { .. })
    }

    /// Whether correction comes before rate. A key that came out wrong can be dealt again, but a
    /// wrong share shows only when the secret is needed.
    pub(super) fn prefers_correction(&self) -> bool {
        self.is_sharing() && self.timing == Timing::Rushing
    }

    /// The threshold and privacy, if shares can be dealt as the rows of one matrix. That matrix has
    /// the threshold for its size, so it withstands `privacy` readers and no jammer on top.
    pub(super) fn shares_as_rows(&self) -> Option<(usize, usize)> {
        match self.job.purpose() {
            Purpose::Shares { threshold, privacy } if self.sizing.readers <= privacy => {
                Some((threshold, privacy))
            }
            _ => None,
        }
    }

    /// One task for each source and group.
    pub(super) fn separate_tasks(&self) -> Vec<Task> {
        let groups = self.job.groups().len();
        let pairs = (0..self.topologies.len())
            .flat_map(|source| (0..groups).map(move |group| (source, group)));
        let tasks = pairs.map(|(source, group)| Task {
            source,
            targets: vec![Target { group, point: 0 }],
            share: None,
        });
        tasks.collect()
    }

    /// One task for each secret that can travel alone: each share, or each source's material for each group.
    pub(super) fn smallest_tasks(&self) -> Vec<Task> {
        let tasks = self.separate_tasks();
        if !self.is_sharing() {
            return tasks;
        }
        let one = |position| Task {
            share: Some(position),
            ..tasks[0].clone()
        };
        (0..self.job.groups()[0].members().len()).map(one).collect()
    }

    /// The ways to split the job: groups together, where they may share a matrix, and apart.
    pub(super) fn task_splits(&self) -> Vec<Vec<Task>> {
        if self.is_sharing() && self.shares_as_rows().is_none() {
            return vec![self.smallest_tasks()];
        }
        let groups = self.job.groups().len();
        if self.job.keys() == Keys::Independent || self.job.purpose() != Purpose::Key || groups == 1
        {
            return vec![self.separate_tasks()];
        }
        let targets: Vec<Target> = (0..groups)
            .map(|group| Target {
                group,
                point: group as u32 + 1,
            })
            .collect();
        let together = (0..self.topologies.len()).map(|source| Task {
            source,
            targets: targets.clone(),
            share: None,
        });
        vec![together.collect(), self.separate_tasks()]
    }

    /// The task's terminals, each with the point of its row.
    pub(super) fn terminals(&self, task: &Task) -> Vec<(NodeId, u32)> {
        if let Some(position) = task.share {
            return vec![(self.job.groups()[0].members()[position], 0)];
        }
        let sharing = self.is_sharing();
        let members = task.targets.iter().flat_map(|target| {
            let members = (1..).zip(self.job.groups()[target.group].members());
            members
                .map(move |(share, &member)| (member, if sharing { share } else { target.point }))
        });
        members
            .filter(|&(member, _)| member != self.job.sources()[task.source])
            .collect()
    }

    /// The symbols of key in one long batch, or in the only one.
    pub(super) fn batch_len(&self) -> usize {
        self.job.key_symbols().clamp(1, LONGEST_BATCH as u64) as usize
    }

    /// The symbols that a task delivers in such a batch.
    pub(super) fn material(&self) -> usize {
        match self.shares_as_rows() {
            Some(_) => self.batch_len(),
            None => self.job.owed_len(self.batch_len()),
        }
    }

    pub(super) fn execution(
        &self,
        task: &Task,
        stripes: impl IntoIterator<Item = (u16, Vec<Delivery>)>,
    ) -> Execution {
        let stripes = stripes.into_iter().map(|(weight, mut deliveries)| {
            // A source that is a group's only member has nothing to send for it.
            deliveries
                .retain(|delivery| !delivery.casts.is_empty() || !delivery.handovers.is_empty());
            Stripe { weight, deliveries }
        });
        Execution {
            source: self.job.sources()[task.source],
            targets: task.targets.clone(),
            stripes: stripes.collect(),
            detectors: Vec::new(),
        }
    }

    /// The executions of all the job's tasks, given each one's stripes. Shares that travel apart have
    /// one stripe each, and make one execution together.
    pub(super) fn executions<'t>(
        &self,
        tasks: impl IntoIterator<Item = (&'t Task, Stripes)>,
    ) -> Vec<Execution> {
        let mut executions: Vec<Execution> = Vec::new();
        for (task, stripes) in tasks {
            let mut execution = self.execution(task, stripes);
            for delivery in execution
                .stripes
                .iter_mut()
                .flat_map(|stripe| &mut stripe.deliveries)
            {
                delivery.share = task.share;
            }
            match executions.first_mut().filter(|_| task.share.is_some()) {
                Some(first) => first.stripes[0]
                    .deliveries
                    .append(&mut execution.stripes[0].deliveries),
                None => executions.push(execution),
            }
        }
        executions
    }

    /// The lane counts worth trying, up to `most`: all of them, or a spread where there are many.
    pub(super) fn lane_counts(&self, most: usize) -> Vec<usize> {
        let (least, most) = (self.sizing.paths_needed(), most.min(MAX_LANES));
        let span = most.saturating_sub(least);
        let useful = |&lanes: &usize| {
            lanes - least < 6 || lanes == most || (lanes - least).is_multiple_of(span.div_ceil(4))
        };
        (least..=most).filter(useful).collect()
    }
}
