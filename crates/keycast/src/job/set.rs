//! Jobs that share a network.

use std::collections::HashSet;

use keycast_graph::Network;

use super::{Group, Job, JobError, Purpose, at_most};
use crate::limits::{MAX_JOBS, MAX_SET_SIZE};

const WEIGHTS: std::ops::RangeInclusive<f64> = 1e-6..=1e6;

/// Jobs that are to run on one network at the same time, each by a plan of its own.
/// [`JobBuilder::build_set`](crate::JobBuilder::build_set) makes one.
///
/// They differ only in their sources, groups, trust and guarantee against liars. No two groups have
/// the same name.
#[derive(Clone, Debug, PartialEq)]
pub struct JobSet {
    jobs: Vec<Job>,
    weights: Vec<f64>,
}

impl JobSet {
    /// A set of these jobs, each with its weight.
    ///
    /// # Errors
    ///
    /// There is no job, the jobs differ in more than they may, or a weight is out of range.
    pub fn new(jobs: impl IntoIterator<Item = (Job, f64)>) -> Result<Self, JobError> {
        let (jobs, mut weights): (Vec<Job>, Vec<f64>) = jobs.into_iter().unzip();
        let first = jobs.first().ok_or(JobError::NoGroup)?;
        at_most("number of jobs", jobs.len() as u64, MAX_JOBS as u64)?;
        let shared = |job: &Job| {
            (
                job.threat,
                job.keys,
                job.scheme,
                job.purpose,
                job.key_bytes,
                job.decoder,
            )
        };
        let mut names = HashSet::new();
        for (job, weight) in jobs.iter().zip(&weights) {
            if shared(job) != shared(first) || job.avoided != first.avoided {
                return Err(JobError::Malformed(
                    "the jobs of a set differ only in their sources, groups, trust and liars",
                ));
            }
            // All groups of a message get the same secret, and shares of two dealings do not combine.
            let fits = match job.purpose {
                Purpose::Key => true,
                Purpose::Message => {
                    (&job.sources, &job.trusted) == (&first.sources, &first.trusted)
                }
                Purpose::Shares { .. } => jobs.len() == 1,
            };
            if !fits {
                return Err(JobError::Malformed(
                    "shares have one job, and the jobs of a message have the same source and trust",
                ));
            }
            if let Some(group) = job.groups.iter().find(|group| !names.insert(&group.name)) {
                return Err(JobError::RepeatedGroup {
                    group: group.name.clone(),
                });
            }
            if !WEIGHTS.contains(weight) {
                return Err(JobError::Weight {
                    group: job
                        .groups
                        .first()
                        .map_or_else(String::new, |group| group.name.clone()),
                });
            }
        }
        // Weights are relative, so that of a lone job means nothing.
        if let [only] = &mut weights[..] {
            *only = 1.0;
        }
        Ok(Self { jobs, weights })
    }

    /// Checks that each job is well formed for this network, and that the plans will fit in memory.
    pub(crate) fn validate(&self, network: &Network) -> Result<(), JobError> {
        let each = (network.node_count() + network.trunks().len()) as u64;
        at_most(
            "number of jobs times the nodes and links of the map",
            self.jobs.len() as u64 * each,
            MAX_SET_SIZE,
        )?;
        self.jobs.iter().try_for_each(|job| job.validate(network))
    }

    /// The jobs. There is at least one.
    pub fn jobs(&self) -> &[Job] {
        &self.jobs
    }

    /// For each job, its groups' rate relative to the others'.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// Every group, with the index of its job.
    pub fn groups(&self) -> impl Iterator<Item = (usize, &Group)> {
        let jobs = self.jobs.iter().enumerate();
        jobs.flat_map(|(index, job)| job.groups.iter().map(move |group| (index, group)))
    }
}

impl From<Job> for JobSet {
    fn from(job: Job) -> Self {
        Self {
            jobs: vec![job],
            weights: vec![1.0],
        }
    }
}
