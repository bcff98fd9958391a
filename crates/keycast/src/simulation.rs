//! The in-memory network: every node's real state machine, joined by a medium of the caller's.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use keycast_gf::{Gf128, Secret, Symbol};
use keycast_graph::NodeId;

use crate::{
    Batch, Dealt, Error, Event, Machine, Message, Plan, Randomness, Round, machine::Mixer,
};

/// A message on a link.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Envelope<F: Symbol = Gf128> {
    /// The sender.
    pub from: NodeId,
    /// The receiver.
    pub to: NodeId,
    /// The message.
    pub message: Message<F>,
}

impl<F: Symbol> Envelope<F> {
    /// An envelope, for those who drive a [`Medium`] by hand.
    pub fn new(from: NodeId, to: NodeId, message: Message<F>) -> Self {
        Self { from, to, message }
    }
}

/// The links. This is where an adversary reads, rewrites, drops, repeats and reorders messages.
///
/// A medium is all-powerful; keeping to a budget is up to its author.
pub trait Medium<F: Symbol = Gf128> {
    /// A batch begins.
    fn begin(&mut self, batch: Batch) {
        let _ = batch;
    }

    /// A source drew these symbols. They are not on any link: only an adversary that observes that
    /// source may look.
    fn drew(&mut self, source: NodeId, draw: crate::Draw, symbols: &[F]) {
        let _ = (source, draw, symbols);
    }

    /// A node sent this.
    fn send(&mut self, envelope: Envelope<F>);

    /// What arrives next. `None` ends the batch.
    fn deliver(&mut self) -> Option<Envelope<F>>;
}

/// The medium that delivers everything unchanged, in the order sent.
#[derive(Debug, Default)]
pub struct Faithful<F: Symbol = Gf128>(VecDeque<Envelope<F>>);

impl<F: Symbol> Medium<F> for Faithful<F> {
    fn send(&mut self, envelope: Envelope<F>) {
        self.0.push_back(envelope);
    }

    fn deliver(&mut self) -> Option<Envelope<F>> {
        self.0.pop_front()
    }
}

/// Faithful links on which all that follows from a message is delivered before the next one, so
/// that each vector is checked and used while it is still in the cache.
#[derive(Debug, Default)]
pub(crate) struct DepthFirst {
    /// The next to be delivered is last, once the `fresh` ones at the end have been reversed.
    stack: Vec<Envelope>,
    fresh: usize,
}

impl Medium for DepthFirst {
    fn send(&mut self, envelope: Envelope) {
        self.stack.push(envelope);
        self.fresh += 1;
    }

    fn deliver(&mut self) -> Option<Envelope> {
        let older = self.stack.len() - std::mem::take(&mut self.fresh);
        self.stack[older..].reverse();
        self.stack.pop()
    }
}

/// How a member's result compares with what the sources dealt. The worse, the greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// It is the same.
    Correct,
    /// The member could not decode.
    Missing,
    /// The member decoded something else.
    Wrong,
}

/// What one member of one group ended up with in one batch.
#[derive(Debug)]
#[non_exhaustive]
pub struct Received<F: Symbol = Gf128> {
    /// The index of the group.
    pub group: usize,
    /// The member.
    pub node: NodeId,
    /// Its key, message or share, as it decoded them.
    pub symbols: Option<Secret<F>>,
    /// Whether that is right. The member itself cannot tell.
    pub verdict: Verdict,
    /// Whether it has nothing because it [detected a lie](Event::Alarm).
    pub alarm: bool,
}

/// The result of one simulated batch.
#[derive(Debug)]
#[non_exhaustive]
pub struct BatchOutcome<F: Symbol = Gf128> {
    /// For each member of each group, in the job's order.
    pub received: Vec<Received<F>>,
    /// The routes whose data some node rejected.
    pub suspects: BTreeSet<Vec<NodeId>>,
}

/// All the nodes of a plan, over any field. [`Run`](crate::Run) drives one to make bytes.
#[derive(Clone, Debug)]
pub struct Simulation<F: Symbol = Gf128> {
    plan: Plan,
    dealers: Vec<NodeId>,
    machines: BTreeMap<NodeId, Machine<F>>,
    mixer: Mixer<F>,
}

/// Shows the medium what a source draws.
struct Witnessed<'a, F> {
    randomness: &'a mut dyn Randomness<F>,
    medium: &'a mut dyn Medium<F>,
    source: NodeId,
}

impl<F: Symbol> Randomness<F> for Witnessed<'_, F> {
    fn begin(&mut self, source: NodeId, batch: Batch) -> std::io::Result<()> {
        self.randomness.begin(source, batch)
    }

    fn fill(&mut self, draw: crate::Draw, out: &mut [F]) -> std::io::Result<()> {
        self.randomness.fill(draw, out)?;
        self.medium.drew(self.source, draw, out);
        Ok(())
    }

    fn end(&mut self) {
        self.randomness.end();
    }
}

/// What the nodes have reported so far.
struct Reports<F: Symbol> {
    outputs: BTreeMap<(usize, NodeId), Secret<F>>,
    alarms: BTreeSet<(usize, NodeId)>,
    suspects: BTreeSet<Vec<NodeId>>,
}

impl<F: Symbol> Reports<F> {
    fn drain(&mut self, node: NodeId, round: &mut Round<F>, medium: &mut dyn Medium<F>) {
        while let Some(event) = round.poll() {
            match event {
                Event::Send { to, message } => medium.send(Envelope {
                    from: node,
                    to,
                    message,
                }),
                Event::Output { group, symbols } => {
                    drop(self.outputs.insert((group, node), symbols))
                }
                Event::Alarm { group } => drop(self.alarms.insert((group, node))),
                Event::Rejected { route, .. } => drop(self.suspects.insert(route)),
            }
        }
    }
}

impl<F: Symbol> Simulation<F> {
    /// Sets up every node that takes part.
    ///
    /// # Errors
    ///
    /// [`Error::FieldTooSmall`] if `F` has fewer elements than the plan has points.
    pub fn new(plan: &Plan) -> Result<Self, Error> {
        let first = Machine::new(plan, plan.job().sources()[0])?;
        let machines = plan
            .participants()
            .into_iter()
            .map(|node| (node, first.at(node)));
        Ok(Self {
            plan: plan.clone(),
            dealers: plan.dealers(),
            machines: machines.collect(),
            mixer: first.mixer().clone(),
        })
    }

    /// Runs one batch until the medium has nothing more to deliver.
    ///
    /// # Errors
    ///
    /// Those of [`Round::deal`], which also says what `chosen` is.
    pub fn run(
        &self,
        batch: Batch,
        randomness: &mut dyn Randomness<F>,
        chosen: Option<&[F]>,
        medium: &mut dyn Medium<F>,
    ) -> Result<BatchOutcome<F>, Error> {
        let mut rounds: BTreeMap<NodeId, Round<F>> = self
            .machines
            .iter()
            .map(|(&node, machine)| (node, machine.round(batch)))
            .collect();
        let mut reports = Reports {
            outputs: BTreeMap::new(),
            alarms: BTreeSet::new(),
            suspects: BTreeSet::new(),
        };
        let mut dealt = Vec::new();
        medium.begin(batch);
        let sources = self.plan.job().sources().len();
        for (index, &source) in self.dealers.iter().enumerate() {
            if let Some(round) = rounds.get_mut(&source) {
                let mut witnessed = Witnessed {
                    randomness,
                    medium,
                    source,
                };
                let own = round.deal(&mut witnessed, chosen.filter(|_| index < sources))?;
                dealt.extend((index < sources).then_some(own));
                reports.drain(source, round, medium);
            }
        }
        while let Some(Envelope { from, to, message }) = medium.deliver() {
            if let Some(round) = rounds.get_mut(&to) {
                round.handle(from, message);
                reports.drain(to, round, medium);
            }
        }
        Ok(BatchOutcome {
            received: self.judge(batch, &dealt, &mut reports),
            suspects: reports.suspects,
        })
    }

    fn judge(
        &self,
        batch: Batch,
        dealt: &[Dealt<F>],
        reports: &mut Reports<F>,
    ) -> Vec<Received<F>> {
        let mut received = Vec::new();
        for (group, members) in self
            .plan
            .job()
            .groups()
            .iter()
            .map(crate::Group::members)
            .enumerate()
        {
            let mixed = (dealt.len() > 1).then(|| {
                let materials = dealt
                    .iter()
                    .filter_map(|dealt| dealt.owed(group, members[0]));
                self.mixer
                    .mix(materials.map(Secret::from_slice).collect(), batch)
            });
            for &node in members {
                let symbols = reports.outputs.remove(&(group, node));
                let verdict = match (&symbols, mixed.as_deref().or(dealt[0].owed(group, node))) {
                    (None, _) => Verdict::Missing,
                    (Some(symbols), Some(owed)) if F::vectors_eq(symbols, owed) => Verdict::Correct,
                    _ => Verdict::Wrong,
                };
                received.push(Received {
                    group,
                    node,
                    symbols,
                    verdict,
                    alarm: reports.alarms.contains(&(group, node)),
                });
            }
        }
        received
    }
}
