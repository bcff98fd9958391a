//! All that the adversary knows at one moment, and the public facts about lanes that attacks need.

use std::{
    collections::{BTreeSet, HashMap, HashSet},
    fmt,
    sync::Arc,
};

use keycast::{
    Batch, Draw, Plan,
    gf::{Gf128, Secret, Symbol},
    graph::NodeId,
    wiring::Decoder,
};

use crate::{
    Placement,
    board::Board,
    challenge::Challenge,
    coins::{Coins, Purse},
    lanes::{Lane, hops},
    order::Order,
};

/// What the adversary has had of one batch. Messages are by channel, and of the right length.
#[derive(Debug, Default)]
pub(crate) struct Sightings<F: Symbol> {
    /// As the sender's own machine made them.
    pub(crate) sent: HashMap<usize, Arc<Secret<F>>>,
    pub(crate) received: HashMap<usize, Arc<Secret<F>>>,
    pub(crate) drawn: HashMap<(NodeId, Draw), Secret<F>>,
    /// The channels of all messages that have arrived anywhere, in order.
    pub(crate) traffic: Vec<usize>,
    /// The channels whose messages the adversary has touched.
    pub(crate) altered: HashSet<usize>,
    /// The routes that nodes rejected, once the batch is over.
    pub(crate) rejected: BTreeSet<Vec<NodeId>>,
}

/// What the adversary knows: during a batch as part of a [`Turn`](crate::Turn), and after it when it
/// [guesses](crate::Strategy::guess).
pub struct View<'a, F: Symbol = Gf128> {
    pub(crate) board: &'a Board,
    /// There is none under rushing.
    pub(crate) order: Option<&'a Order>,
    /// The node that is about to write, if the batch is still running.
    pub(crate) writer: Option<NodeId>,
    pub(crate) now: &'a Sightings<F>,
    pub(crate) before: &'a Sightings<F>,
    pub(crate) challenge: Option<&'a Challenge<F>>,
    pub(crate) seed: u64,
    pub(crate) batch: Batch,
}

impl<'a, F: Symbol> View<'a, F> {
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

    /// A channel's message in this batch, if a node whose view may be used has sent or received it.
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

    /// The channels of the messages that have reached observed nodes, in the order of their arrival.
    pub fn arrivals(&self) -> Vec<usize> {
        let is_seen = |channel: &usize| {
            let to = self.plan().channels()[*channel].to();
            self.placement().reads(to) && self.may_use(to)
        };
        self.now.traffic.iter().copied().filter(is_seen).collect()
    }

    /// The channels of the messages that have arrived anywhere, in order. A rushing adversary
    /// schedules them all, and so knows this. Under ordered timing it is empty.
    pub fn traffic(&self) -> &'a [usize] {
        match self.order {
            None => &self.now.traffic,
            Some(_) => &[],
        }
    }

    /// The routes whose data some node rejected, as a node's monitor shows them. They are known
    /// only after the batch, and only under rushing. A member that raised an alarm appears as a route of
    /// one node.
    pub fn rejected(&self) -> impl Iterator<Item = &'a [NodeId]> + use<'a, F> {
        let is_known = self.order.is_none();
        let routes = self.now.rejected.iter().filter(move |_| is_known);
        routes.map(Vec::as_slice)
    }

    /// In an [`Experiment`](crate::Experiment): the two values, one of which is the secret.
    pub fn candidates(&self) -> Option<[&'a [F]; 2]> {
        let [first, second] = &self.challenge?.candidates;
        Some([first, second])
    }

    /// In an [`Experiment`](crate::Experiment): the honest message on a channel, without its votes,
    /// if the secret is the candidate with this index. It is worked out from that candidate and the
    /// unaltered messages that have been seen. Randomness that they leave open is taken to be zero.
    pub fn implied(&self, candidate: usize, channel: usize) -> Option<Vec<F>> {
        let (challenge, channels) = (self.challenge?, self.plan().channels());
        let is_honest = |&channel: &usize| {
            let mut route = std::iter::successors(Some(channel), |&hop| channels[hop].previous());
            !route.any(|hop| self.now.altered.contains(&hop))
        };
        let seen = (0..channels.len()).filter(is_honest);
        let seen = seen.filter_map(|channel| Some((channel, self.seen(channel)?)));
        let is_valid = candidate < 2 && channel < channels.len();
        is_valid.then(|| challenge.implied(candidate, seen, channel))
    }

    /// The lanes that run over a channel, those of earlier decoders first.
    ///
    /// # Panics
    ///
    /// Like all that follow, if the plan has no such channel, decoder or lane.
    pub fn lanes_over(&self, channel: usize) -> &'a [Lane] {
        self.board.lanes.over(channel)
    }

    /// The decoder at the lane's end.
    pub fn decoder(&self, lane: Lane) -> &'a Decoder {
        &self.plan().decoders()[lane.decoder]
    }

    /// The lane's channels, from its decoder back to where it starts.
    pub fn hops(&self, lane: Lane) -> impl Iterator<Item = usize> + use<'a, F> {
        hops(self.plan(), lane)
    }

    /// The decoder's lanes that pass no writer, as indices into its inputs. Observed ones come first.
    pub fn rivals(&self, decoder: usize) -> Vec<usize> {
        self.board.rivals(decoder)
    }

    /// The channels on which the decoder deals on, once it has its row.
    pub fn dealt_by(&self, decoder: usize) -> Vec<usize> {
        self.board.lanes.dealt_by(decoder).collect()
    }

    /// Whether a writer sends on the channel, or had its value earlier on the lane.
    pub fn is_tainted(&self, channel: usize) -> bool {
        self.board.is_tainted(channel)
    }

    /// The decoder whose tags travel on this channel, if any do.
    pub fn tags_for(&self, channel: usize) -> Option<usize> {
        self.board.lanes.tags_for(channel)
    }

    pub(crate) fn purse(&self, label: u64) -> Coins {
        Coins::new(Purse::Strategy, self.seed, [self.batch.index(), label])
    }

    fn may_use(&self, node: NodeId) -> bool {
        let limit = self.order.zip(self.writer);
        limit.is_none_or(|(order, writer)| order.may_use(writer, node))
    }
}

impl<F: Symbol> fmt::Debug for View<'_, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("View")
            .field("batch", &self.batch)
            .finish_non_exhaustive()
    }
}
