//! Settling what depends on the network: who deals, whom each group trusts, and what it withstands.

use std::{cmp::Reverse, collections::BTreeSet};

use keycast_graph::{Network, NodeId};

use super::JobBuilder;
use crate::{
    Group, Job, JobError, JobSet, Liars, Purpose,
    job::{at_most, distinct},
    limits::{MAX_JOBS, MAX_LANES},
    reach::Reach,
    subnetwork,
    trust::Dominators,
};

impl JobBuilder<'_> {
    /// Finishes a job for each group that needs one of its own.
    ///
    /// Where no source was added, a member deals its group's key. Trust in cut nodes and
    /// [`Liars::Best`] are settled group by group. Groups that come out alike in all that, and in
    /// their weights, stay in one job.
    ///
    /// # Errors
    ///
    /// Those of [`JobBuilder::build`], and a weight that is out of range or names no group.
    pub fn build_set(self) -> Result<JobSet, JobError> {
        let mut whole = self.draft()?;
        let usable = subnetwork::without(self.network, &whole.avoided);
        let (groups, pairs) = (std::mem::take(&mut whole.groups), self.pair_groups()?);
        if groups.is_empty() && pairs.is_empty() {
            return Err(JobError::NoGroup);
        }
        let is_key = whole.purpose == Purpose::Key;
        if !is_key && (whole.sources.is_empty() || !pairs.is_empty()) {
            return Err(match pairs[..] {
                [] => JobError::NoSource,
                _ => JobError::Malformed("pairs get keys, not a message or shares"),
            });
        }

        let mut jobs = Vec::new();
        let (dealt_by_source, dealt_by_member) = match whole.sources[..] {
            [] => (Vec::new(), [groups, pairs].concat()),
            _ => (groups, pairs),
        };
        if !dealt_by_source.is_empty() {
            let together = Job {
                groups: dealt_by_source,
                ..whole.clone()
            };
            together.validate(self.network)?;
            jobs = self.split(&usable, together)?;
        }
        at_most(
            "number of groups",
            (jobs.len() + dealt_by_member.len()) as u64,
            MAX_JOBS as u64,
        )?;
        for group in dealt_by_member {
            jobs.push(self.dealt_by_member(&usable, &whole, group)?);
        }
        let weights: Vec<f64> = jobs
            .iter()
            .map(|job| self.weight_of(&job.groups[0]))
            .collect();
        let set = JobSet::new(jobs.into_iter().zip(weights))?;
        let names: BTreeSet<&str> = set.groups().map(|(_, group)| group.name()).collect();
        match self
            .weights
            .iter()
            .find(|(name, _)| !names.contains(name.as_str()))
        {
            Some((name, _)) => Err(JobError::UnknownGroup {
                group: name.clone(),
            }),
            None => Ok(set),
        }
    }

    fn weight_of(&self, group: &Group) -> f64 {
        let given = self.weights.iter().rfind(|(name, _)| *name == group.name);
        given.map_or(1.0, |&(_, weight)| weight)
    }

    fn pair_groups(&self) -> Result<Vec<Group>, JobError> {
        let mut groups = Vec::new();
        for names in &self.pairs {
            let sites = self.find_all(names, || "pairs".to_owned())?;
            distinct(self.network, &sites, || "the pairs' sites".to_owned())?;
            let count = sites.len() as u64 * (sites.len() as u64).saturating_sub(1) / 2;
            if count == 0 {
                return Err(JobError::TooFewSites);
            }
            at_most(
                "number of pairs",
                groups.len() as u64 + count,
                MAX_JOBS as u64,
            )?;
            for (at, &first) in sites.iter().enumerate() {
                groups.extend(sites[at + 1..].iter().map(|&second| {
                    Group {
                        name: [first, second]
                            .map(|site| self.network.name(site))
                            .join("+"),
                        members: vec![first, second],
                    }
                }));
            }
        }
        Ok(groups)
    }

    /// One job for each group, unless they are all alike.
    fn split(&self, usable: &Network, mut together: Job) -> Result<Vec<Job>, JobError> {
        if together.purpose != Purpose::Key {
            // There is one secret for all groups, so a node that one trusts is trusted by all.
            together.trusted = self.settle(usable, together.clone())?.trusted;
        }
        let groups = std::mem::take(&mut together.groups);
        let alone = |group: &Group| {
            self.settle(
                usable,
                Job {
                    groups: vec![group.clone()],
                    ..together.clone()
                },
            )
        };
        let mut jobs = groups.iter().map(alone).collect::<Result<Vec<Job>, _>>()?;
        let traits = |job: &Job| {
            (
                job.liars,
                job.trusted.clone(),
                self.weight_of(&job.groups[0]),
            )
        };
        if jobs.iter().all(|job| traits(job) == traits(&jobs[0])) {
            jobs.truncate(1);
            jobs[0].groups = groups;
        }
        Ok(jobs)
    }

    /// The group's job, dealt by the member that gives it the strongest guarantee, the least trust
    /// and the most paths.
    fn dealt_by_member(
        &self,
        usable: &Network,
        whole: &Job,
        group: Group,
    ) -> Result<Job, JobError> {
        /// Each costs a search for paths to all the others.
        const MOST_TRIED: usize = 32;
        let tried = match group.members[..] {
            [] => return Err(JobError::EmptyGroup { group: group.name }),
            [_] => return Err(JobError::OneMember { group: group.name }),
            // Links that work both ways are as good from either end.
            [_, _] if !usable.is_directed() => 1,
            _ => MOST_TRIED,
        };
        let mut jobs = Vec::new();
        for &member in group.members.iter().take(tried) {
            let job = Job {
                sources: vec![member],
                groups: vec![group.clone()],
                ..whole.clone()
            };
            job.validate(self.network)?;
            jobs.push(self.settle(usable, job)?);
        }
        if jobs.len() > 1 {
            jobs.sort_by_cached_key(|job| {
                let reach = Reach::new(usable, job);
                let paths = reach
                    .remote(job)
                    .map(|(.., paths)| paths)
                    .min()
                    .unwrap_or(MAX_LANES);
                (
                    !reach.suffices(job),
                    job.liars != Liars::Survive,
                    job.trusted.len(),
                    Reverse(paths),
                )
            });
        }
        Ok(jobs.swap_remove(0))
    }

    /// Adds the cut nodes to a valid job's trust if they were asked for, and sets its liars.
    pub(super) fn settle(&self, usable: &Network, mut job: Job) -> Result<Job, JobError> {
        if self.trusts_cut_nodes {
            let mut trusted: BTreeSet<NodeId> = job.trusted.iter().copied().collect();
            for &source in &job.sources {
                let dominators = Dominators::new(&crate::reach::view(usable, &job, source), source);
                trusted.extend(
                    job.members()
                        .flat_map(|member| dominators.cut_nodes(member)),
                );
            }
            job.trusted = trusted.into_iter().collect();
        }
        job.liars = match self.liars {
            Liars::Best if job.obstacle_to_detection().is_some() || job.threat.writers() == 0 => {
                Liars::Survive
            }
            Liars::Best if Reach::new(usable, &job).suffices(&job) => Liars::Survive,
            Liars::Best => Liars::Detect,
            liars => liars,
        };
        job.validate(self.network)?;
        Ok(job)
    }
}
