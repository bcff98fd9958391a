//! A record of what crossed each link, as JSON Lines.

use std::{cell::Cell, io};

use keycast::{Batch, Draw, Envelope, Medium, gf::Gf128};
use keycast_graph::{Network, NodeId};
use serde_json::Value;
use zeroize::Zeroizing;

use crate::{console::harmless_json, output::NewFile};

/// Writes down what another medium delivers, so after whatever an adversary did to it.
pub(super) struct Recorder<'a> {
    pub(super) medium: &'a mut dyn Medium,
    pub(super) network: &'a Network,
    pub(super) file: NewFile,
    /// A medium cannot fail, so it ends the batch and leaves the cause here.
    pub(super) error: &'a Cell<Option<io::Error>>,
}

impl Recorder<'_> {
    fn record(&self, envelope: &Envelope) -> io::Result<()> {
        let name = |node| harmless_json(&Value::from(self.network.name(node)).to_string());
        let (from, to) = (name(envelope.from), name(envelope.to));
        let (start, end) = (format!(r#"{{"from":{from},"to":{to},"data":""#), "\"}\n");
        let data = Gf128::as_bytes(&envelope.message.symbols);

        let mut line = Zeroizing::new(vec![0; start.len() + 2 * data.len() + end.len()]);
        let (head, rest) = line.split_at_mut(start.len());
        let (digits, tail) = rest.split_at_mut(2 * data.len());
        head.copy_from_slice(start.as_bytes());
        base16ct::lower::encode(data, digits).map_err(io::Error::other)?;
        tail.copy_from_slice(end.as_bytes());
        self.file.append(&line)
    }
}

impl Medium for Recorder<'_> {
    fn begin(&mut self, batch: Batch) {
        self.medium.begin(batch);
    }

    fn drew(&mut self, source: NodeId, draw: Draw, symbols: &[Gf128]) {
        self.medium.drew(source, draw, symbols);
    }

    fn send(&mut self, envelope: Envelope) {
        self.medium.send(envelope);
    }

    fn deliver(&mut self) -> Option<Envelope> {
        let envelope = self.medium.deliver()?;
        match self.record(&envelope) {
            Ok(()) => Some(envelope),
            Err(cause) => {
                self.error.set(Some(cause));
                None
            }
        }
    }
}
