//! What an attack decides, and all that it is told.

use std::{fmt, ops::Deref};

use keycast::{
    Batch, Draw, Message, Plan,
    gf::{Gf128, Secret, Symbol},
    graph::NodeId,
};

use crate::{Patch, Placement, View, lanes::Lane};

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

    /// Names the parts of the message that are overwritten, after the offset has been added. The
    /// rest stays as it is, although the writer may not know it.
    ///
    /// It is asked where [`Strategy::replace`] was, and gave `None`.
    fn overwrite(&self, turn: &Turn<'_, F>, patch: &mut Patch<F>) {
        let _ = (turn, patch);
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

    /// In an [`Experiment`](crate::Experiment), once the batch is over: the index of the
    /// [candidate](View::candidates) that it takes for the secret. `None` makes no guess.
    fn guess(&self, view: &View<'_, F>) -> Option<usize> {
        let _ = view;
        None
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

    fn overwrite(&self, turn: &Turn<'_, F>, patch: &mut Patch<F>) {
        (**self).overwrite(turn, patch);
    }

    fn guess(&self, view: &View<'_, F>) -> Option<usize> {
        (**self).guess(view)
    }
}

/// One message to decide on, and what the adversary may know while it does.
///
/// Under rushing that is everything observed so far. Under ordered timing it leaves out the nodes
/// downstream of the sender. A turn also has all the methods of its [`View`].
pub struct Turn<'a, F: Symbol = Gf128> {
    pub(crate) view: View<'a, F>,
    pub(crate) channel: usize,
    pub(crate) may_overwrite: bool,
}

impl<'a, F: Symbol> Deref for Turn<'a, F> {
    type Target = View<'a, F>;

    fn deref(&self) -> &Self::Target {
        &self.view
    }
}

impl<'a, F: Symbol> Turn<'a, F> {
    /// The plan, which is public.
    pub fn plan(&self) -> &'a Plan {
        self.view.plan()
    }

    /// The adversary's nodes.
    pub fn placement(&self) -> &'a Placement {
        self.view.placement()
    }

    /// The batch.
    pub fn batch(&self) -> Batch {
        self.view.batch()
    }

    /// The message's channel: an index into [`Plan::channels`].
    pub fn channel(&self) -> usize {
        self.channel
    }

    /// A channel's message in this batch, if a node whose view may be used has sent or received it.
    /// So a controlled node finds its own message here, and a jammer does not.
    pub fn seen(&self, channel: usize) -> Option<&'a [F]> {
        self.view.seen(channel)
    }

    /// A channel's message in the batch before, if an observed node sent or received it.
    pub fn seen_before(&self, channel: usize) -> Option<&'a [F]> {
        self.view.seen_before(channel)
    }

    /// What a source drew in this batch, if its view may be used.
    pub fn drawn(&self, source: NodeId, draw: Draw) -> Option<&'a [F]> {
        self.view.drawn(source, draw)
    }

    /// Fills `out` with random symbols. Within a batch, one label gives every writer the same ones.
    pub fn coins(&self, label: u64, out: &mut [F]) {
        self.view.coins(label, out);
    }

    /// Whether the sender can replace or overwrite this message, and not only add to it.
    pub fn may_overwrite(&self) -> bool {
        self.may_overwrite
    }

    /// The lanes that this message is part of.
    pub fn lanes(&self) -> &'a [Lane] {
        self.lanes_over(self.channel)
    }

    /// If this message votes: its lane, and the number of lanes.
    pub fn voter(&self) -> Option<(Lane, usize)> {
        let lanes = self.plan().channels()[self.channel].hash_symbols() / 3;
        Some((*self.lanes().first().filter(|_| lanes > 0)?, lanes))
    }

    /// Whether no writer has had this message's value before its sender. A second writer on a lane
    /// could undo the work of the first.
    pub fn is_first_writer(&self) -> bool {
        self.board.is_first_writer(self.channel)
    }

    /// The symbols in the message.
    pub fn length(&self) -> usize {
        self.plan().message_len(self.channel, self.batch)
    }

    /// A message with this one's header.
    pub fn message(&self, symbols: &[F]) -> Message<F> {
        Message::new(
            self.batch.index(),
            self.channel,
            Secret::from_slice(symbols),
        )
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
