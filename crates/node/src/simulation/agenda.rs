//! Virtual time, and what is to happen in it.

use std::collections::BTreeMap;
use std::time::Duration;

use keycast_graph::NodeId;
use uuid::Uuid;

use crate::proto::pad::Role;
use crate::proto::pad::header::Header;
use crate::proto::pad::task::Task;
use crate::proto::wire::Bytes;

/// One end of a stream: the stream's number, and the node at that end.
pub(super) type Socket = (usize, NodeId);

pub(super) enum Event {
    /// The scenario's fault at this index begins or ends.
    Fault {
        index: usize,
        begins: bool,
    },
    /// The operator's round: pad files are made where they run low, and streams are reset.
    Round,
    PadFile {
        node: NodeId,
        peer: NodeId,
        role: Role,
        header: Header,
        pad: Vec<u8>,
    },
    Boot(NodeId),
    /// Bytes reach a socket, or with `None` the end of its stream does.
    Packet(Socket, Option<Vec<u8>>),
    /// A socket learns that its stream is broken.
    Reset(Socket),
    /// A call reaches the listener at this socket.
    Call {
        socket: Socket,
        from: NodeId,
    },
    /// An application asks its node for a key that the member at the place `master` has issued.
    Fetch {
        node: NodeId,
        group: usize,
        master: usize,
        id: Uuid,
    },
    /// Something within a process, which is lost if that life of the node has ended.
    Local {
        node: NodeId,
        life: u64,
        local: Local,
    },
}

/// Those with a node are for the link to that neighbour.
pub(super) enum Local {
    Wake(NodeId),
    /// The call's time on the way is over.
    Dialled(NodeId),
    Written(NodeId, Socket),
    Pad(NodeId, Task),
    /// Once a second.
    Tick,
    /// The schedule is to be polled.
    Due,
    Reserved(u64),
    Commit {
        group: usize,
        batch: u64,
        key: Bytes,
        issuable: bool,
    },
    /// The application asks for keys.
    Issue,
}

#[derive(Default)]
pub(super) struct Agenda {
    now: Duration,
    /// Events at the same time happen in the order in which they were set.
    events: BTreeMap<(Duration, u64), Event>,
    count: u64,
}

impl Agenda {
    pub(super) fn now(&self) -> Duration {
        self.now
    }

    pub(super) fn after(&mut self, delay: Duration, event: Event) {
        self.count += 1;
        self.events.insert((self.now + delay, self.count), event);
    }

    pub(super) fn advance(&mut self) -> Option<Event> {
        let ((time, _), event) = self.events.pop_first()?;
        self.now = time;
        Some(event)
    }
}
