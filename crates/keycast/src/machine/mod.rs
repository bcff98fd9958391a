//! The state machine that runs any plan at one node: messages in, messages and keys out.
//!
//! It does no I/O and reads no clock. It knows the public plan and what it was sent, assumes that
//! the transport tells it truly which neighbour sent a message, and assumes nothing else.

mod assembly;
mod dealer;
mod decoding;
mod masks;
mod matrix;
mod round;
mod votes;
mod work;

use std::sync::Arc;

use keycast_gf::{Gf128, Secret, Symbol};
use keycast_graph::NodeId;

pub(crate) use assembly::Mixer;
pub use dealer::Dealt;
pub use round::Round;

use crate::{Batch, Error, Plan};

/// What crosses a channel in one batch. Clones share the symbols, which the last one wipes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Message<F: Symbol = Gf128> {
    /// The batch's number.
    pub batch: u64,
    /// The index in [`Plan::channels`].
    pub channel: usize,
    /// The symbols.
    pub symbols: Arc<Secret<F>>,
}

impl<F: Symbol> Message<F> {
    /// A message, as a transport rebuilds it.
    pub fn new(batch: u64, channel: usize, symbols: impl Into<Arc<Secret<F>>>) -> Self {
        Self {
            batch,
            channel,
            symbols: symbols.into(),
        }
    }
}

/// Why data was not believed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Fault {
    /// The channel is not that neighbour's, or the batch is another. No lane is lost.
    Unexpected,
    /// The channel had its message already. No lane is lost.
    Repeated,
    /// The message is too short or too long.
    Malformed,
    /// The lane failed its tag, its votes, or the code.
    Altered,
}

/// What a [`Round`] asks of its caller.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event<F: Symbol = Gf128> {
    /// Send this to a neighbour, over a private and authentic link.
    #[non_exhaustive]
    Send {
        /// The neighbour.
        to: NodeId,
        /// The message.
        message: Message<F>,
    },
    /// This node's key, message or share for the batch. It comes at most once for each group.
    #[non_exhaustive]
    Output {
        /// The index of the group.
        group: usize,
        /// The symbols.
        symbols: Secret<F>,
    },
    /// Data was rejected. Within the budget, some node on the route other than its last is a liar, or
    /// was fooled by one while it was observed. The exception is a report by a node that is itself
    /// observed under rushing: it can be given false tags, and then rejects honest lanes.
    #[non_exhaustive]
    Rejected {
        /// The way that the data came, ending at this node.
        route: Vec<NodeId>,
        /// What was wrong.
        fault: Fault,
    },
    /// Where lies are only [detected](crate::Liars::Detect): this node's key, message or share was
    /// altered on its way. It comes in place of the group's output, of which nothing is revealed.
    #[non_exhaustive]
    Alarm {
        /// The index of the group.
        group: usize,
    },
}

/// One node's part in a plan. Each batch is a [`Round`] of its own.
#[derive(Clone, Debug)]
pub struct Machine<F: Symbol = Gf128> {
    plan: Plan,
    node: NodeId,
    mixer: Mixer<F>,
}

impl<F: Symbol> Machine<F> {
    /// The machine of this node. One that has no part in the plan rejects every message.
    ///
    /// # Errors
    ///
    /// [`Error::FieldTooSmall`] if `F` has fewer elements than the plan has points.
    pub fn new(plan: &Plan, node: NodeId) -> Result<Self, Error> {
        let largest_point = plan.wiring().largest_point;
        if F::point(largest_point.into()).is_none() {
            return Err(Error::FieldTooSmall { largest_point });
        }
        Ok(Self {
            plan: plan.clone(),
            node,
            mixer: Mixer::new(plan.job())?,
        })
    }

    /// Another node's machine for the same plan. They share what is the same at every node.
    pub(crate) fn at(&self, node: NodeId) -> Self {
        Self {
            node,
            ..self.clone()
        }
    }

    pub(crate) fn mixer(&self) -> &Mixer<F> {
        &self.mixer
    }

    /// Starts a batch. A source must never deal two rounds with one number, or terminals could mix them.
    pub fn round(&self, batch: Batch) -> Round<F> {
        Round::new(self.clone(), batch)
    }
}

/// The field element of a point of the plan.
fn point<F: Symbol>(number: u32) -> F {
    F::point(number.into())
        .expect("a machine is made only for a field that has all the plan's points")
}

/// Multiplies a matrix by `inputs`, into one fresh vector for each of `rows`, `extra` symbols longer
/// than the inputs. The matrix's remaining rows fill `tail`, one after the other.
fn combine<F: Symbol>(
    matrix: &[F],
    inputs: &[&[F]],
    rows: usize,
    extra: usize,
    tail: &mut [F],
) -> Vec<Secret<F>> {
    let columns = inputs[0].len();
    let mut vectors: Vec<Secret<F>> = (0..rows).map(|_| Secret::zeroed(columns + extra)).collect();
    let mut outputs: Vec<&mut [F]> = vectors
        .iter_mut()
        .map(|vector| &mut vector[..columns])
        .chain(tail.chunks_mut(columns))
        .collect();
    F::mat_mul(matrix, inputs, &mut outputs);
    vectors
}

fn add_to<F: Symbol>(sum: &mut [F], term: &[F]) {
    for (sum, term) in sum.iter_mut().zip(term) {
        *sum += term;
    }
}
