//! What an attack decides, and all that it is told.

use std::{collections::HashMap, fmt, sync::Arc};

use keycast::{
    Batch, Draw, Message, Plan,
    gf::{Gf128, Secret, Symbol},
    graph::NodeId,
};

use crate::{
    Placement,
    board::Board,
    coins::{Coins, Purse},
    order::Order,
};

/// An attack: what to do with each message that a jammed or controlled node sends.
///
/// A strategy is a function of its [`Turn`], which holds what the model allows and nothing else.
/// That is why it gets `&self`: a memory could carry what one writer saw to another that may not
/// know it. Writers coordinate through [`Turn::coins`].
///
/// ```
/// use keycast::gf::{Field, Gf128};
/// use keycast_adversary::{Strategy, Turn};
///
/// /// Zeroes each message that it can see, and nudges the others.
/// struct Blank;
///
/// impl Strategy for Blank {
///     fn offset(&self, turn: &Turn<'_>, offset: &mut [Gf128]) {
///         match turn.seen(turn.channel()) {
///             Some(honest) => offset.iter_mut().zip(honest).for_each(|(to, &from)| *to = -from),
///             None => offset[0] = Gf128::ONE,
///         }
///     }
/// }
/// ```
pub trait Strategy<F: Symbol = Gf128> {
    /// Fills in what is added to the message. `offset` is as long as that, never empty, and all zero.
    ///
    /// This is all that an additive jammer is asked.
    fn offset(&self, turn: &Turn<'_, F>, offset: &mut [F]);

    /// The messages that the receiver gets in place of this one: none, one or several, of any
    /// length and with any header. With `None`, the [offset](Strategy::offset) is added.
    ///
    /// It is asked at controlled nodes and at jammers that overwrite.
    fn replace(&self, turn: &Turn<'_, F>) -> Option<Vec<Message<F>>> {
        let _ = turn;
        None
    }

    /// When a message arrives: of those under way, the one with the least delay is next. A writer
    /// decides on its message only then.
    ///
    /// It is asked only under rushing, for every node's messages. With the `usual` delays, writers
    /// wait for all that does not end a lane, and their lanes reach each holder before the others.
    fn delay(&self, turn: &Turn<'_, F>, usual: u64) -> u64 {
        let _ = turn;
        usual
    }
}

impl<F: Symbol, S: Strategy<F> + ?Sized> Strategy<F> for &S {
    fn offset(&self, turn: &Turn<'_, F>, offset: &mut [F]) {
        (**self).offset(turn, offset);
    }

    fn replace(&self, turn: &Turn<'_, F>) -> Option<Vec<Message<F>>> {
        (**self).replace(turn)
    }

    fn delay(&self, turn: &Turn<'_, F>, usual: u64) -> u64 {
        (**self).delay(turn, usual)
    }
}

/// What the observed nodes have had of one batch. Messages are by channel, and of the right length.
#[derive(Debug, Default)]
pub(crate) struct Sightings<F: Symbol> {
    /// As the sender's own machine made them.
    pub(crate) sent: HashMap<usize, Arc<Secret<F>>>,
    pub(crate) received: HashMap<usize, Arc<Secret<F>>>,
    pub(crate) drawn: HashMap<(NodeId, Draw), Secret<F>>,
}

/// One message to decide on, and what the adversary may know while it does.
///
/// Under rushing that is everything observed so far. Under ordered timing it leaves out the nodes
/// downstream of the sender.
pub struct Turn<'a, F: Symbol = Gf128> {
    pub(crate) board: &'a Board,
    pub(crate) order: Option<&'a Order>,
    pub(crate) now: &'a Sightings<F>,
    pub(crate) before: &'a Sightings<F>,
    pub(crate) seed: u64,
    pub(crate) batch: Batch,
    pub(crate) channel: usize,
}

impl<'a, F: Symbol> Turn<'a, F> {
    /// The plan, which is public.
    pub fn plan(&self) -> &'a Plan {
        self.board.plan()
    }

    /// The adversary's nodes.
    pub fn placement(&self) -> &'a Placement {
        &self.board.placement
    }

    /// The batch.
    pub fn batch(&self) -> Batch {
        self.batch
    }

    /// The message's channel: an index into [`Plan::channels`].
    pub fn channel(&self) -> usize {
        self.channel
    }

    /// A channel's message in this batch, if a node whose view may be used has sent or received it.
    /// So a controlled node finds its own message here, and a jammer does not.
    pub fn seen(&self, channel: usize) -> Option<&'a [F]> {
        let ends = self.plan().channels().get(channel)?;
        let (sent, received) = (self.now.sent.get(&channel), self.now.received.get(&channel));
        let sent = sent.filter(|_| self.may_use(ends.from()));
        let received = received.filter(|_| self.may_use(ends.to()));
        sent.or(received).map(|symbols| &symbols[..])
    }

    /// A channel's message in the batch before, if an observed node sent or received it.
    pub fn seen_before(&self, channel: usize) -> Option<&'a [F]> {
        let sent = self.before.sent.get(&channel);
        let symbols = sent.or(self.before.received.get(&channel))?;
        Some(&symbols[..])
    }

    /// What a source drew in this batch, if its view may be used.
    pub fn drawn(&self, source: NodeId, draw: Draw) -> Option<&'a [F]> {
        let symbols = self.now.drawn.get(&(source, draw))?;
        self.may_use(source).then_some(&symbols[..])
    }

    /// Fills `out` with random symbols. Within a batch, one label gives every writer the same ones.
    pub fn coins(&self, label: u64, out: &mut [F]) {
        self.purse(label).fill(out);
    }

    pub(crate) fn purse(&self, label: u64) -> Coins {
        Coins::new(Purse::Strategy, self.seed, [self.batch.index(), label])
    }

    /// The symbols in the message.
    pub(crate) fn length(&self) -> usize {
        self.plan().message_len(self.channel, self.batch)
    }

    /// A message with this one's header.
    pub(crate) fn message(&self, symbols: &[F]) -> Message<F> {
        Message::new(
            self.batch.index(),
            self.channel,
            Secret::from_slice(symbols),
        )
    }

    fn may_use(&self, node: NodeId) -> bool {
        let writer = self.plan().channels()[self.channel].from();
        self.order.is_none_or(|order| order.may_use(writer, node))
    }
}

impl<F: Symbol> fmt::Debug for Turn<'_, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Turn")
            .field("batch", &self.batch)
            .field("channel", &self.channel)
            .finish_non_exhaustive()
    }
}
