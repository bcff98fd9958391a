//! A whole job in memory, as bytes.

use std::{
    collections::BTreeSet,
    fmt,
    io::{self, Read},
    sync::mpsc,
    thread,
};

use keycast_gf::{Gf128, Secret, reuse_memory};
use keycast_graph::NodeId;

use crate::{
    Batch, BatchOutcome, Entropy, Error, Medium, Plan, Purpose, SYMBOL_BYTES, Simulation, Verdict,
    simulation::DepthFirst,
};

/// What the members have decoded of one batch.
#[derive(Debug)]
pub struct Chunk {
    outcome: BatchOutcome,
    /// The length of each member's bytes.
    length: usize,
    done: u64,
}

impl Chunk {
    /// For each member of each group, in the job's order: the group's index, the member, and its next
    /// bytes. Those may be wrong if the adversary exceeds its budget, and are `None` if it has none.
    pub fn outputs(&self) -> impl Iterator<Item = (usize, NodeId, Option<&[u8]>)> {
        self.outcome.received.iter().map(|received| {
            let bytes = received
                .symbols
                .as_ref()
                .map(|symbols| &Gf128::as_bytes(symbols)[..self.length]);
            (received.group, received.node, bytes)
        })
    }

    /// How many of the job's bytes are done, this batch included.
    pub fn bytes_done(&self) -> u64 {
        self.done
    }
}

/// How a run went.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// For each member of each group, in the job's order: the group's index, the member, and its
    /// worst verdict in any batch.
    pub verdicts: Vec<(usize, NodeId, Verdict)>,
    /// The routes whose data some node rejected.
    pub suspects: BTreeSet<Vec<NodeId>>,
    /// The members that detected a lie in some batch, each after the index of its group.
    pub alarms: BTreeSet<(usize, NodeId)>,
}

impl Outcome {
    /// Whether every member got exactly what the sources dealt.
    pub fn is_ok(&self) -> bool {
        self.verdicts
            .iter()
            .all(|&(_, _, verdict)| verdict == Verdict::Correct)
    }
}

/// Runs a plan on the in-memory network, one batch after another, in constant memory.
#[must_use]
pub struct Run<'a> {
    plan: &'a Plan,
    entropy: Entropy,
    medium: Option<&'a mut dyn Medium>,
    input: Option<&'a mut dyn Read>,
    threads: usize,
}

/// The system may refuse many more, and `Scope::spawn` panics if it does.
const MOST_THREADS: usize = 256;

type Task = (Batch, Option<Secret<Gf128>>);

impl<'a> Run<'a> {
    /// A run on one thread, over faithful links, with [`Entropy::os`].
    pub fn new(plan: &'a Plan) -> Self {
        Self {
            plan,
            entropy: Entropy::os(),
            medium: None,
            input: None,
            threads: 1,
        }
    }

    /// Sets the sources' randomness.
    pub fn entropy(self, entropy: Entropy) -> Self {
        Self { entropy, ..self }
    }

    /// Sends every message through this medium.
    pub fn medium(self, medium: &'a mut dyn Medium) -> Self {
        Self {
            medium: Some(medium),
            ..self
        }
    }

    /// Sets where the message or secret is read from. It must have exactly the job's length.
    pub fn input(self, input: &'a mut dyn Read) -> Self {
        Self {
            input: Some(input),
            ..self
        }
    }

    /// Runs up to this many batches at once, and at most 256. The result is the same. A medium, or
    /// entropy from a reader, keeps the run on one thread.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    pub(crate) fn plan(&self) -> &'a Plan {
        self.plan
    }

    /// Runs the job, and shows `sink` each batch in order.
    ///
    /// # Errors
    ///
    /// [`Error::Entropy`], [`Error::Input`], [`Error::Output`] with the sink's own error, or
    /// [`Error::Misuse`] if there is an input exactly when the job has no use for one. A terminal
    /// without its key is no error here: see [`Outcome::is_ok`].
    pub fn stream(self, mut sink: impl FnMut(&Chunk) -> io::Result<()>) -> Result<Outcome, Error> {
        let Self {
            plan,
            mut entropy,
            medium,
            mut input,
            threads,
        } = self;
        let job = plan.job();
        if input.is_some() == (job.purpose() == Purpose::Key) {
            return Err(Error::Misuse(
                "a run needs an input exactly when the job has a message or secret",
            ));
        }
        let members = job.groups().iter().enumerate().flat_map(|(index, group)| {
            group
                .members()
                .iter()
                .map(move |&node| (index, node, Verdict::Correct))
        });
        let mut total = Outcome {
            verdicts: members.collect(),
            suspects: BTreeSet::new(),
            alarms: BTreeSet::new(),
        };
        let start =
            |batch: Batch| batch.index() * (plan.blueprint().batch_symbols * SYMBOL_BYTES) as u64;
        let bytes = |batch: Batch| {
            (job.key_bytes() - start(batch)).min((batch.symbols() * SYMBOL_BYTES) as u64) as usize
        };

        let mut tasks = plan.batches().map(|batch| {
            let chosen = input
                .as_mut()
                .map(|input| read_piece(input, batch, bytes(batch)));
            Ok((batch, chosen.transpose().map_err(Error::Input)?))
        });
        let mut finish = |batch: Batch, mut outcome: BatchOutcome| {
            total.suspects.append(&mut outcome.suspects);
            for (worst, received) in total.verdicts.iter_mut().zip(&outcome.received) {
                worst.2 = worst.2.max(received.verdict);
                total
                    .alarms
                    .extend(received.alarm.then_some((received.group, received.node)));
            }
            let length = match job.purpose() {
                Purpose::Shares { .. } => job.owed_len(batch.symbols()) * SYMBOL_BYTES,
                _ => bytes(batch),
            };
            let chunk = Chunk {
                outcome,
                length,
                done: start(batch) + bytes(batch) as u64,
            };
            sink(&chunk).map(|()| chunk).map_err(Error::Output)
        };

        let simulation = Simulation::new(plan)?;
        let forks: Vec<Entropy> = plan
            .batches()
            .take(threads.min(MOST_THREADS))
            .map_while(|_| entropy.fork())
            .collect();
        if medium.is_none() && forks.len() > 1 {
            in_parallel(&simulation, forks, &mut tasks, &mut finish)?;
        } else {
            let mut faithful = DepthFirst::default();
            let medium: &mut dyn Medium = match medium {
                Some(medium) => medium,
                None => &mut faithful,
            };
            reuse_memory(|| {
                tasks.try_for_each(|task| {
                    let (batch, chosen): Task = task?;
                    finish(
                        batch,
                        simulation.run(batch, &mut entropy, chosen.as_deref(), medium)?,
                    )
                    .map(drop)
                })
            })?;
        }
        drop(tasks);
        input.map_or(Ok(()), expect_end).map_err(Error::Input)?;
        Ok(total)
    }
}

impl fmt::Debug for Run<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Run")
            .field("plan", self.plan)
            .field("entropy", &self.entropy)
            .finish_non_exhaustive()
    }
}

fn read_piece(input: &mut dyn Read, batch: Batch, bytes: usize) -> io::Result<Secret<Gf128>> {
    let mut piece = Secret::zeroed(batch.symbols());
    input
        .read_exact(&mut Gf128::as_bytes_mut(&mut piece)[..bytes])
        .map_err(|cause| match cause.kind() {
            io::ErrorKind::UnexpectedEof => {
                io::Error::new(cause.kind(), "it is shorter than the job says")
            }
            _ => cause,
        })?;
    Ok(piece)
}

fn expect_end(input: &mut dyn Read) -> io::Result<()> {
    match input.read_exact(&mut [0]) {
        Ok(()) => Err(io::Error::new(
            io::ErrorKind::InvalidData,
            "it is longer than the job says",
        )),
        Err(cause) if cause.kind() == io::ErrorKind::UnexpectedEof => Ok(()),
        Err(cause) => Err(cause),
    }
}

/// Hands the batches to the workers in turn and collects them in the same turn, so that order is kept
/// and at most two batches a worker exist at once. A worker gets its old results back with its next
/// task, so that the work of wiping them, and then their memory, are its own.
fn in_parallel(
    simulation: &Simulation,
    forks: Vec<Entropy>,
    tasks: &mut dyn Iterator<Item = Result<Task, Error>>,
    finish: &mut dyn FnMut(Batch, BatchOutcome) -> Result<Chunk, Error>,
) -> Result<(), Error> {
    const GONE: Error = Error::Misuse("a worker thread stopped early");
    thread::scope(|scope| {
        let spawn = |mut entropy: Entropy| {
            let (assign, assigned) = mpsc::channel::<(Task, Option<Chunk>)>();
            let (report, reported) = mpsc::channel();
            let mut medium = DepthFirst::default();
            let work = move |((batch, chosen), spent): (Task, _)| {
                drop(spent);
                let outcome = simulation.run(batch, &mut entropy, chosen.as_deref(), &mut medium);
                report.send((batch, outcome)).ok()
            };
            scope.spawn(move || reuse_memory(|| assigned.iter().try_for_each(work)));
            (assign, reported)
        };
        let workers: Vec<_> = forks.into_iter().map(spawn).collect();
        let (mut assigned, mut finished, mut spent) = (0, 0, None);
        loop {
            for task in (&mut *tasks).take(2 * workers.len() - (assigned - finished)) {
                let (assign, _) = &workers[assigned % workers.len()];
                assign.send((task?, spent.take())).map_err(|_| GONE)?;
                assigned += 1;
            }
            if finished == assigned {
                return Ok(());
            }
            let (_, reported) = &workers[finished % workers.len()];
            let (batch, outcome) = reported.recv().map_err(|_| GONE)?;
            spent = Some(finish(batch, outcome?)?);
            finished += 1;
        }
    })
}
