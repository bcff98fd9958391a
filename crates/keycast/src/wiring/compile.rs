//! From a checked blueprint to its wiring.

use std::collections::{BTreeMap, HashMap, HashSet};

use keycast_graph::NodeId;

use super::{
    Cargo, Channel, Decoder, Input, Length, Matrix, Method, Part, Receipt, Sink, TagSupply, Wiring,
    bundles::Bundles,
};
use crate::{
    Job, Purpose, Timing,
    blueprint::{Blueprint, Cast, Check, Delivery, Execution, Holder},
    check::{Audience, Dealers},
    sizing::Sizing,
};

/// The decoder of each node and row of a cast.
pub(super) type Rows = HashMap<(NodeId, u32), usize>;

struct Compiler<'a> {
    wiring: &'a mut Wiring,
    sizing: Sizing,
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
                sizing,
                source,
            }
            .execution(job, execution);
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

    pub(super) fn add_channel(
        &mut self,
        hop: [NodeId; 2],
        part: usize,
        cargo: Cargo,
        previous: Option<usize>,
    ) -> usize {
        let [from, to] = hop;
        self.stations
            .entry(to)
            .or_default()
            .incoming
            .push(self.channels.len());
        self.channels.push(Channel {
            from,
            to,
            part,
            cargo,
            previous,
            forward: Vec::new(),
            feeds: Vec::new(),
        });
        self.channels.len() - 1
    }

    /// A decoder that believes its inputs, and has none yet.
    pub(super) fn add_decoder(&mut self, node: NodeId, cast: usize, point: u32) -> usize {
        let matrix = &self.matrices[cast];
        self.decoders.push(Decoder {
            node,
            cast,
            point,
            size: matrix.size,
            width: self.parts[matrix.part].width,
            method: Method::Plain,
            faults: 0,
            inputs: Vec::new(),
            tag_supply: None,
            deals: BTreeMap::new(),
            receipt: None,
        });
        self.decoders.len() - 1
    }

    pub(super) fn add_input(&mut self, decoder: usize, input: Input) {
        let inputs = &mut self.decoders[decoder].inputs;
        self.channels[input.channel]
            .feeds
            .push((decoder, inputs.len()));
        inputs.push(input);
    }
}

impl Compiler<'_> {
    fn execution(&mut self, job: &Job, execution: &Execution) {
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
        let mut parts = Vec::new();
        let mut start = 0;
        for stripe in &execution.stripes {
            let end = start + u64::from(stripe.weight);
            let mut served = HashSet::new();
            for delivery in &stripe.deliveries {
                let (part, receipts) = match (delivery.share, job.purpose()) {
                    (Some(position), Purpose::Shares { threshold, privacy }) => {
                        let length = Length::Share {
                            position,
                            width: threshold - privacy,
                        };
                        self.delivery(
                            delivery,
                            &Audience::only(job.groups()[0].members()[position]),
                            length,
                        )
                    }
                    _ => self.delivery(
                        delivery,
                        &audience,
                        Length::Stripe {
                            start,
                            end,
                            total,
                            sources: job.secret_sources(),
                        },
                    ),
                };
                parts.push(part);
                for (node, receipt) in receipts {
                    if let (Some(recipient), true) = (audience.recipient(node), served.insert(node))
                    {
                        let group = recipient.group;
                        self.wiring.receipts[receipt].sink = Sink::Material { group, source };
                        self.wiring
                            .stations
                            .entry(node)
                            .or_default()
                            .pieces
                            .entry(group)
                            .or_default()
                            .push(part);
                    }
                }
            }
            start = end;
        }
        self.wiring.executions.push(parts);
    }

    /// Returns the part, and the receipt of each node served. Their sinks are for the caller to set.
    fn delivery(
        &mut self,
        delivery: &Delivery,
        audience: &Audience,
        length: Length,
    ) -> (usize, BTreeMap<NodeId, usize>) {
        let part = self.wiring.parts.len();
        self.wiring.parts.push(Part {
            length,
            width: delivery.width,
            casts: Vec::new(),
            handovers: Vec::new(),
        });
        let rows: Vec<Rows> = delivery
            .casts
            .iter()
            .map(|cast| self.cast(cast, part, audience))
            .collect();
        let point_of = |node| {
            audience
                .recipient(node)
                .map_or(0, |recipient| recipient.point)
        };

        let mut receipts = BTreeMap::new();
        for node in audience.served_by_rows(delivery) {
            let receipt = self.add_receipt(part, audience.keeps_shares, rows.len());
            for rows in &rows {
                self.wiring.decoders[rows[&(node, point_of(node))]].receipt = Some(receipt);
            }
            receipts.insert(node, receipt);
        }
        for handover in &delivery.handovers {
            let receipt = self.add_receipt(part, false, 1);
            let channel = self.wiring.add_channel(
                [handover.from, handover.to],
                part,
                Cargo::Key { receipt },
                None,
            );
            match receipts.get(&handover.from) {
                Some(&sender) => self.wiring.receipts[sender].handovers.push(channel),
                None => self.wiring.parts[part]
                    .handovers
                    .push((channel, point_of(handover.to))),
            }
            receipts.insert(handover.to, receipt);
        }
        (part, receipts)
    }

    fn add_receipt(&mut self, part: usize, is_share: bool, terms: usize) -> usize {
        self.wiring.receipts.push(Receipt {
            part,
            is_share,
            terms,
            handovers: Vec::new(),
            sink: Sink::Spare,
        });
        self.wiring.receipts.len() - 1
    }

    fn cast(&mut self, cast: &Cast, part: usize, audience: &Audience) -> Rows {
        let (index, size) = (self.wiring.matrices.len(), cast.size);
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
        self.wiring.parts[part].casts.push(index);
        self.wiring.matrices.push(Matrix {
            part,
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
    fn voting_lanes(&mut self, holder: &Holder, decoder: usize) {
        let cast = self.wiring.decoders[decoder].cast;
        let part = self.wiring.matrices[cast].part;
        let mut first_channels = Vec::new();
        for lane in &holder.lanes {
            let cargo = Cargo::Value {
                cast,
                points: [holder.point, lane.point],
                hash_symbols: 3 * holder.lanes.len(),
            };
            let mut last =
                self.wiring
                    .add_channel([lane.route[0], lane.route[1]], part, cargo, None);
            first_channels.push(last);
            for hop in lane.route[1..].windows(2) {
                let channel = self
                    .wiring
                    .add_channel([hop[0], hop[1]], part, cargo, Some(last));
                self.wiring.channels[last].forward.push(channel);
                last = channel;
            }
            self.wiring.add_input(
                decoder,
                Input {
                    channel: last,
                    point: lane.point,
                    direct: lane.is_direct(self.source),
                },
            );
        }
        self.wiring.decoders[decoder].faults = self.sizing.writers;
        self.wiring.matrices[cast]
            .votes
            .push((decoder, first_channels));
    }

    fn tags(&mut self, tags: &Delivery, holder: &Holder, decoder: usize) {
        let cast = self.wiring.decoders[decoder].cast;
        let length = Length::Tags {
            of: self.wiring.matrices[cast].part,
            symbols: 1 + holder.lanes.len(),
        };
        let first_decoder = self.wiring.decoders.len();
        let (part, receipts) = self.delivery(tags, &Audience::only(holder.node), length);
        let receipt = receipts[&holder.node];
        self.wiring.receipts[receipt].sink = Sink::Tags { decoder };
        self.wiring.matrices[cast].tags.push((decoder, part));
        let supplier = (first_decoder..self.wiring.decoders.len())
            .find(|&other| self.wiring.decoders[other].receipt == Some(receipt));
        let handover = self.wiring.parts[part]
            .handovers
            .first()
            .map(|&(channel, _)| TagSupply::Channel(channel));
        self.wiring.decoders[decoder].tag_supply = supplier.map(TagSupply::Decoder).or(handover);
    }
}
