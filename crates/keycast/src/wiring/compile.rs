//! From a checked blueprint to its wiring.

use std::collections::{BTreeMap, HashMap};

use keycast_graph::NodeId;

use super::{
    Cargo, Cast, ChannelId, DecoderId, Delivery, DeliveryId, Detector, Input, Length, Method,
    Receipt, ReceiptId, Sink, TagSupply, Wiring,
    bundles::{Bundles, Rows},
};
use crate::{
    Job, Purpose, Timing,
    blueprint::{self, Blueprint, Check, Execution, Holder},
    check::{Audience, Dealers},
    sizing::Sizing,
};

/// The receipt of each node that has a secret.
type Copies = BTreeMap<NodeId, ReceiptId>;

struct Compiler<'a> {
    wiring: &'a mut Wiring,
    job: &'a Job,
    sizing: Sizing,
    /// The source, or within a delivery that a trusted node deals again, that node.
    source: NodeId,
}

impl Wiring {
    /// The blueprint must have passed the checker, which also gives the timing.
    pub(crate) fn new(job: &Job, blueprint: &Blueprint, timing: Timing) -> Self {
        let mut wiring = Self::default();
        for &source in job.sources() {
            wiring.stations.entry(source).or_default();
        }
        for execution in &blueprint.executions {
            let (sizing, source) = (job.sizing(timing), execution.source);
            Compiler {
                wiring: &mut wiring,
                job,
                sizing,
                source,
            }
            .execution(execution);
        }
        let lanes = wiring
            .decoders
            .iter()
            .flat_map(|decoder| &decoder.inputs)
            .map(|input| input.point);
        let rows = wiring.decoders.iter().map(|decoder| decoder.point);
        let targets = blueprint
            .executions
            .iter()
            .flat_map(|execution| &execution.targets);
        let shares = match job.purpose() {
            Purpose::Shares { .. } => job.groups()[0].members().len() as u32,
            _ => 0,
        };
        wiring.largest_point = lanes
            .chain(rows)
            .chain(targets.map(|target| target.point))
            .fold(shares, u32::max);
        wiring
    }
}

impl Compiler<'_> {
    fn execution(&mut self, execution: &Execution) {
        let job = self.job;
        let audience = Audience::of(job, execution);
        let source = job
            .sources()
            .iter()
            .position(|&source| source == self.source)
            .unwrap_or_default();
        let total = execution
            .stripes
            .iter()
            .map(|stripe| u64::from(stripe.weight))
            .sum();
        let mut dealt = Vec::new();
        let mut start = 0;
        for stripe in &execution.stripes {
            let end = start + u64::from(stripe.weight);
            // Each share that is delivered apart is a secret of its own.
            let mut copies = HashMap::<Option<usize>, Copies>::new();
            for delivery in &stripe.deliveries {
                let (own, length) = match (delivery.share, job.purpose()) {
                    (Some(position), Purpose::Shares { threshold, privacy }) => {
                        let participant = job.groups()[0].members()[position];
                        let width = threshold - privacy;
                        (
                            Some(Audience::only(participant, job.trusted())),
                            Length::Share { position, width },
                        )
                    }
                    _ => (
                        None,
                        Length::Stripe {
                            start,
                            end,
                            total,
                            sources: job.secret_sources(),
                        },
                    ),
                };
                let audience = own.as_ref().unwrap_or(&audience);
                let copies = copies.entry(delivery.share).or_default();
                for (node, receipt) in self.next(delivery, audience, length, copies, &mut dealt) {
                    if let Some(recipient) = audience.recipient(node) {
                        let group = recipient.group;
                        self.keep(node, group, receipt, Sink::Material { group, source });
                    }
                }
            }
            start = end;
        }
        self.wiring.executions.push(dealt);
        for detector in &execution.detectors {
            let group = audience
                .recipient(detector.member)
                .map_or(0, |recipient| recipient.group);
            self.detector(detector, group, source);
        }
    }

    fn detector(&mut self, detector: &blueprint::Detector, group: usize, source: usize) {
        let (node, id) = (detector.member, self.wiring.detectors.next_id());
        let audience = Audience::only(node, self.job.trusted());
        let (first_channel, first_decoder) = (
            self.wiring.channels.next_id(),
            self.wiring.decoders.next_id(),
        );
        let (mut copies, mut deliveries) = (Copies::new(), Vec::new());
        for delivery in &detector.deliveries {
            self.next(
                delivery,
                &audience,
                Length::Detector,
                &mut copies,
                &mut deliveries,
            );
        }
        self.keep(node, group, copies[&node], Sink::Detector { detector: id });
        for channel in (first_channel.0..self.wiring.channels.len()).map(ChannelId) {
            self.wiring.channels[channel].detector = Some(id);
        }
        let supply = self.supply(copies[&node], first_channel, first_decoder);
        self.wiring.detectors.push(Detector {
            node,
            group,
            source,
            deliveries,
            supply,
        });
    }

    /// Makes the receipt one of the pieces that the node waits for in this group.
    fn keep(&mut self, node: NodeId, group: usize, receipt: ReceiptId, sink: Sink) {
        let receipt = &mut self.wiring.receipts[receipt];
        receipt.sink = sink;
        let station = self.wiring.stations.entry(node).or_default();
        station
            .pieces
            .entry(group)
            .or_default()
            .push(receipt.delivery);
    }

    /// Compiles the next delivery of one secret, and hands it to whoever deals it: a trusted node's
    /// copy, or the source's list. Returns the copies that are the first at their nodes.
    fn next(
        &mut self,
        delivery: &blueprint::Delivery,
        audience: &Audience<'_>,
        length: Length,
        copies: &mut Copies,
        from_source: &mut Vec<DeliveryId>,
    ) -> Copies {
        let source = self.source;
        self.source = delivery.dealer.unwrap_or(source);
        let (id, mut receipts) = self.delivery(delivery, audience, length);
        self.source = source;
        match delivery.dealer {
            None => from_source.push(id),
            Some(dealer) => {
                self.wiring.receipts[copies[&dealer]].dealt_again.push(id);
                let station = self.wiring.stations.entry(dealer).or_default();
                station
                    .masked
                    .extend((!delivery.casts.is_empty()).then_some(id));
            }
        }
        receipts.retain(|node, _| !copies.contains_key(node));
        copies.extend(&receipts);
        receipts
    }

    /// Returns the receipt of each node served. Their sinks are for the caller to set.
    fn delivery(
        &mut self,
        delivery: &blueprint::Delivery,
        audience: &Audience<'_>,
        length: Length,
    ) -> (DeliveryId, Copies) {
        let id = self.wiring.deliveries.push(Delivery {
            length,
            width: delivery.width,
            casts: Vec::new(),
            handovers: Vec::new(),
        });
        let rows: Vec<Rows> = delivery
            .casts
            .iter()
            .map(|cast| self.cast(cast, id, audience))
            .collect();
        let point_of = |node| audience.point(node).unwrap_or(0);

        let mut receipts = Copies::new();
        for node in audience.served_by_rows(delivery) {
            let receipt = self.add_receipt(id, audience.keeps_shares, rows.len());
            for rows in &rows {
                self.wiring.decoders[rows[&(node, point_of(node))]].receipt = Some(receipt);
            }
            receipts.insert(node, receipt);
        }
        for handover in &delivery.handovers {
            let receipt = self.add_receipt(id, false, 1);
            let channel = self.wiring.add_channel(
                [handover.from, handover.to],
                id,
                Cargo::Key { receipt },
                None,
            );
            match receipts.get(&handover.from) {
                Some(&sender) => self.wiring.receipts[sender].handovers.push(channel),
                None => self.wiring.deliveries[id]
                    .handovers
                    .push((channel, point_of(handover.to))),
            }
            receipts.insert(handover.to, receipt);
        }
        (id, receipts)
    }

    /// The decoder or channel, from these on, that fills the receipt.
    fn supply(
        &self,
        receipt: ReceiptId,
        channel: ChannelId,
        decoder: DecoderId,
    ) -> Option<TagSupply> {
        let wiring = &*self.wiring;
        let decodes = |&at: &usize| wiring.decoders[DecoderId(at)].receipt == Some(receipt);
        let carries = |&at: &usize| matches!(wiring.channels[ChannelId(at)].cargo, Cargo::Key { receipt: filled } if filled == receipt);
        let decoded = (decoder.0..wiring.decoders.len())
            .find(decodes)
            .map(TagSupply::Decoder);
        decoded.or_else(|| {
            (channel.0..wiring.channels.len())
                .find(carries)
                .map(TagSupply::Channel)
        })
    }

    fn add_receipt(&mut self, delivery: DeliveryId, is_share: bool, terms: usize) -> ReceiptId {
        self.wiring.receipts.push(Receipt {
            delivery,
            is_share,
            terms,
            handovers: Vec::new(),
            dealt_again: Vec::new(),
            sink: Sink::Spare,
        })
    }

    fn cast(
        &mut self,
        cast: &blueprint::Cast,
        delivery: DeliveryId,
        audience: &Audience<'_>,
    ) -> Rows {
        let (index, size) = (self.wiring.casts.next_id(), cast.size);
        let mut points = cast
            .holders
            .iter()
            .map(|holder| holder.point)
            .chain(audience.secrets.iter().copied());
        let entries = if points.all(|point| point == 0) {
            size
        } else {
            size * (size + 1) / 2
        };
        self.wiring.deliveries[delivery].casts.push(index);
        self.wiring.casts.push(Cast {
            delivery,
            size,
            entries,
            deals: BTreeMap::new(),
            votes: Vec::new(),
            tags: Vec::new(),
        });

        let mut rows = Rows::new();
        let mut dealers = Dealers::new(self.source, &self.sizing);
        let mut bundles = Bundles::default();
        for holder in &cast.holders {
            let decoder = self.wiring.add_decoder(holder.node, index, holder.point);
            self.wiring.decoders[decoder].faults = dealers.faults(holder);
            if holder.check == Check::Votes {
                self.voting_lanes(holder, decoder);
            } else {
                for lane in &holder.lanes {
                    let row = dealers.row_of(holder, lane).unwrap_or(lane.point);
                    bundles.add(
                        row,
                        holder.point,
                        lane,
                        decoder,
                        lane.is_direct(self.source),
                    );
                }
            }
            dealers.admit(holder);
            rows.insert((holder.node, holder.point), decoder);
        }
        bundles.connect(self.wiring, index, &rows, &self.sizing);

        for holder in &cast.holders {
            let decoder = rows[&(holder.node, holder.point)];
            self.wiring.decoders[decoder].method = match &holder.check {
                Check::Plain => Method::Plain,
                Check::Votes => Method::Votes,
                Check::Correction => Method::Correction,
                Check::Tags(tags) => {
                    self.tags(tags, holder, decoder);
                    Method::Tags
                }
            };
        }
        rows
    }

    /// Lanes that vote carry hashes made for one holder, so they are never shared.
    fn voting_lanes(&mut self, holder: &Holder, decoder: DecoderId) {
        let cast = self.wiring.decoders[decoder].cast;
        let delivery = self.wiring.casts[cast].delivery;
        let mut first_channels = Vec::new();
        for lane in &holder.lanes {
            let cargo = Cargo::Value {
                cast,
                points: [holder.point, lane.point],
                hash_symbols: 3 * holder.lanes.len(),
            };
            let mut last =
                self.wiring
                    .add_channel([lane.route[0], lane.route[1]], delivery, cargo, None);
            first_channels.push(last);
            for hop in lane.route[1..].windows(2) {
                let channel =
                    self.wiring
                        .add_channel([hop[0], hop[1]], delivery, cargo, Some(last));
                self.wiring.channels[last].forward.push(channel);
                last = channel;
            }
            self.wiring.add_input(
                decoder,
                Input {
                    channel: last.0,
                    point: lane.point,
                    direct: lane.is_direct(self.source),
                },
            );
        }
        self.wiring.decoders[decoder].faults = self.sizing.writers;
        self.wiring.casts[cast]
            .votes
            .push((decoder, first_channels));
    }

    fn tags(&mut self, tags: &blueprint::Delivery, holder: &Holder, decoder: DecoderId) {
        let cast = self.wiring.decoders[decoder].cast;
        let length = Length::Tags {
            of: self.wiring.casts[cast].delivery,
            symbols: 1 + holder.lanes.len(),
        };
        let (first_channel, first_decoder) = (
            self.wiring.channels.next_id(),
            self.wiring.decoders.next_id(),
        );
        let (delivery, receipts) = self.delivery(tags, &Audience::only(holder.node, &[]), length);
        let receipt = receipts[&holder.node];
        self.wiring.receipts[receipt].sink = Sink::Tags { decoder };
        self.wiring.casts[cast].tags.push((decoder, delivery));
        self.wiring.decoders[decoder].tag_supply =
            self.supply(receipt, first_channel, first_decoder);
    }
}
