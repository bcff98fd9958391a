//! Adding channels and decoders to a wiring, with the links between them.

use std::collections::BTreeMap;

use keycast_graph::NodeId;

use super::{
    Cargo, CastId, Channel, ChannelId, Decoder, DecoderId, DeliveryId, Input, Method, Wiring,
};

impl Wiring {
    pub(super) fn add_channel(
        &mut self,
        hop: [NodeId; 2],
        delivery: DeliveryId,
        cargo: Cargo,
        previous: Option<ChannelId>,
    ) -> ChannelId {
        let [from, to] = hop;
        self.stations
            .entry(to)
            .or_default()
            .incoming
            .push(self.channels.next_id());
        self.channels.push(Channel {
            from,
            to,
            delivery,
            cargo,
            previous,
            forward: Vec::new(),
            feeds: Vec::new(),
            detector: None,
        })
    }

    /// A decoder that believes its inputs, and has none yet.
    pub(super) fn add_decoder(&mut self, node: NodeId, cast: CastId, point: u32) -> DecoderId {
        let dealt = &self.casts[cast];
        self.decoders.push(Decoder {
            node,
            cast,
            point,
            size: dealt.size,
            width: self.deliveries[dealt.delivery].width,
            method: Method::Plain,
            faults: 0,
            inputs: Vec::new(),
            tag_supply: None,
            deals: BTreeMap::new(),
            receipt: None,
        })
    }

    pub(super) fn add_input(&mut self, decoder: DecoderId, input: Input) {
        let inputs = &mut self.decoders[decoder].inputs;
        self.channels[ChannelId(input.channel)]
            .feeds
            .push((decoder, inputs.len()));
        inputs.push(input);
    }
}
