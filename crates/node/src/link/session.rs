//! One connection, from its hellos to its end.
//!
//! The dialler sends a resume record, the listener answers with its own, and the dialler confirms
//! with an empty record. On a pad link these are sealed, so no message is sent until the other end
//! has shown that it holds the pad, and the listener spends nothing before a frame that only the
//! dialler can have made. With QKD devices, each end first spends a key on a challenge.

use std::convert::Infallible;
use std::pin::pin;
use std::time::{Duration, Instant};

use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt};
use tokio::sync::watch;
use tokio::time::{sleep, timeout};

use super::frame::{self, Bytes, Kind};
use super::hello::{self, Hello};
use super::{Arrival, Fault, Link, Protection};
use crate::pad::{self, Opener, Position, Sealer, Supply};
use crate::serve::HANDSHAKE_TIMEOUT;
use crate::util::{lock, now_ms};

const KEEP_ALIVE: Duration = Duration::from_secs(2);
/// The longest wait for a whole frame.
const SILENCE: Duration = Duration::from_secs(15);
/// An end that waits for its device's first key reads nothing, so keep-alives pile up meanwhile.
const CHALLENGE_TIMEOUT: Duration = Duration::from_secs(90);

pub(super) async fn run(
    link: &Link,
    mut stream: impl AsyncRead + AsyncWrite + Unpin,
    dialled: bool,
) -> Fault {
    let peer_mark = match timeout(HANDSHAKE_TIMEOUT, greet(link, &mut stream)).await {
        Ok(Ok(peer_mark)) => peer_mark,
        Ok(Err(fault)) => return fault,
        Err(_) => return Fault::Broken("it sent no hello".into()),
    };
    // TLS buffers the input already, and a second buffer would keep shares unwiped.
    let (mut input, output) = tokio::io::split(stream);
    let mut wire = Wire { link, output };
    let supply = link.supply.as_ref();
    let mut halves = supply.map(|supply| (Sealer::new(supply, peer_mark), Opener::new(supply)));
    if let (Protection::Qkd, Some((sealer, opener))) = (link.protection(), &mut halves) {
        let swap = swap_challenges(&mut input, &mut wire, sealer, opener);
        match timeout(CHALLENGE_TIMEOUT, swap).await {
            Ok(Ok(())) => {}
            Ok(Err(fault)) => return fault,
            Err(_) => return Fault::Broken("the QKD device at one end has no key".into()),
        }
    }
    let (sealer, opener) = halves.unzip();
    let (records, heard) = watch::channel(0);
    let Err(fault) = tokio::select! {
        ended = receive(link, input, opener, records) => ended,
        ended = transmit(wire, sealer, heard, dialled) => ended,
    };
    fault
}

/// Tells how much of this node's pad the other end says it has accepted.
async fn greet(
    link: &Link,
    stream: &mut (impl AsyncRead + AsyncWrite + Unpin),
) -> Result<Position, Fault> {
    let positions = || {
        link.supply
            .as_ref()
            .map(Supply::positions)
            .unwrap_or_default()
    };
    let ours = Hello {
        plan: link.terms.plan_digest.clone(),
        interval_ms: link.terms.pace.interval_ms,
        protection: link.protection(),
        clock_ms: now_ms(),
        pad_received: positions().received,
    };
    let json = serde_json::to_vec(&ours).map_err(|error| Fault::Broken(error.to_string()))?;
    stream.write_all(&frame::encode(Kind::Hello, &json)).await?;
    stream.flush().await?;

    let body = frame::read(stream, Kind::Hello, hello::MAX_BYTES).await?;
    let theirs: Hello = body
        .and_then(|body| serde_json::from_slice(&body).ok())
        .ok_or_else(|| Fault::Rejected("its hello is unreadable".into()))?;
    if let Some(reason) = ours.mismatch(&theirs, positions().sent) {
        return Err(Fault::Broken(reason));
    }
    let skew_ms = theirs.clock_ms.abs_diff(now_ms());
    if skew_ms > hello::CLOCK_TOLERANCE_MS && link.log.allows() {
        tracing::warn!(
            peer = link.peer,
            "its clock differs from this node's by {} s",
            skew_ms / 1000
        );
    }
    Ok(theirs.pad_received)
}

async fn swap_challenges(
    input: &mut (impl AsyncRead + Unpin),
    wire: &mut Wire<'_, impl AsyncWrite + Unpin>,
    sealer: &mut Sealer<'_>,
    opener: &mut Opener<'_>,
) -> Result<(), Fault> {
    let ours = wire.meanwhile(sealer.challenge(opener)).await??;
    wire.write(&frame::encode(Kind::Challenge, &ours)).await?;
    let link = wire.link;
    let theirs = async {
        loop {
            match read(input, Kind::Challenge, pad::MAX_CHALLENGE_BYTES).await? {
                Some(locator) => return sealer.take_up(&locator).await,
                None => pay(link, 1).await,
            }
        }
    };
    wire.meanwhile(theirs).await?
}

async fn read(
    input: &mut (impl AsyncRead + Unpin),
    kind: Kind,
    limit: usize,
) -> Result<Option<Bytes>, Fault> {
    let body = timeout(SILENCE, frame::read(input, kind, limit)).await;
    body.map_err(|_| Fault::Broken("it has fallen silent".into()))?
}

/// Waits while the link is over its rate. A flood is left in the sender's socket, where it costs
/// this node nothing.
async fn pay(link: &Link, cost: usize) {
    let debt = lock(&link.allowance).borrow(cost, Instant::now());
    if let Some(debt) = debt {
        sleep(debt).await;
    }
}

/// Counts the first two records in `records`, for the sending half to wait on.
async fn receive(
    link: &Link,
    mut input: impl AsyncRead + Unpin,
    mut opener: Option<Opener<'_>>,
    records: watch::Sender<u8>,
) -> Result<Infallible, Fault> {
    let (kind, limit) = match opener {
        Some(_) => (
            Kind::Sealed,
            pad::sealed_limit(link.lanes.largest_received()),
        ),
        None => (Kind::Plain, link.lanes.largest_received()),
    };
    loop {
        let body = read(&mut input, kind, limit).await?;
        let mut cost = 1;
        if let Some(body) = body {
            link.metrics
                .received_bytes
                .add(frame::HEADER_BYTES + body.len());
            let record = match &mut opener {
                Some(opener) => opener.open(&body).await?,
                None => body,
            };
            if *records.borrow() == 0 {
                let last_batches = frame::read_resume(&record, link.lanes.outgoing.len())?;
                let refused = lock(&link.outbox).resume(&last_batches, Instant::now());
                link.metrics.unsent_messages.add(refused);
            } else {
                cost = cost.max(deliver(link, &record).await?);
            }
            if *records.borrow() < 2 {
                records.send_modify(|count| *count += 1);
            }
        }
        pay(link, cost).await;
    }
}

async fn deliver(link: &Link, record: &[u8]) -> Result<usize, Fault> {
    let messages = frame::read_messages(record, &link.lanes.incoming)?;
    for message in &messages {
        let channel = link.lanes.incoming[message.lane].channel;
        let arrival = Arrival {
            channel,
            batch: message.batch,
            data: message.data.to_vec().into(),
        };
        link.terms
            .arrivals
            .send(arrival)
            .await
            .map_err(|_| Fault::Broken("the node is stopping".into()))?;
        lock(&link.last_batches)[message.lane] = message.batch;
    }
    Ok(messages.len())
}

async fn transmit(
    mut wire: Wire<'_, impl AsyncWrite + Unpin>,
    mut sealer: Option<Sealer<'_>>,
    mut heard: watch::Receiver<u8>,
    dialled: bool,
) -> Result<Infallible, Fault> {
    let link = wire.link;
    let mut hear = async |wire: &mut Wire<'_, _>, records: u8| {
        wire.meanwhile(async { drop(heard.wait_for(|&count| count >= records).await) })
            .await
    };
    if !dialled {
        hear(&mut wire, 1).await?;
    }
    let resume = frame::write_resume(&lock(&link.last_batches));
    wire.send(&mut sealer, &resume).await?;
    hear(&mut wire, if dialled { 1 } else { 2 }).await?;
    if dialled {
        wire.send(&mut sealer, &frame::write_messages(&[], &[]))
            .await?;
    }
    link.metrics.up.set(true);
    if link.log.allows() {
        tracing::info!(peer = link.peer, protection = %link.protection(), "link up");
    }
    loop {
        let record = lock(&link.outbox).next_record();
        match record {
            Some(record) => wire.send(&mut sealer, &record).await?,
            None => wire.meanwhile(link.queued.notified()).await?,
        }
    }
}

struct Wire<'a, W> {
    link: &'a Link,
    output: W,
}

impl<W: AsyncWrite + Unpin> Wire<'_, W> {
    async fn send(&mut self, sealer: &mut Option<Sealer<'_>>, record: &[u8]) -> Result<(), Fault> {
        let frame: Bytes = match sealer {
            Some(sealer) => self.meanwhile(sealer.seal(record)).await??,
            None => frame::encode(Kind::Plain, record),
        };
        self.link.metrics.sent_bytes.add(frame.len());
        self.write(&frame).await
    }

    /// Waits for something, and keeps the connection alive until then.
    async fn meanwhile<T>(&mut self, awaited: impl Future<Output = T>) -> Result<T, Fault> {
        let mut awaited = pin!(awaited);
        loop {
            match timeout(KEEP_ALIVE, &mut awaited).await {
                Ok(value) => return Ok(value),
                Err(_) => self.write(&frame::header(Kind::KeepAlive, 0)).await?,
            }
        }
    }

    async fn write(&mut self, bytes: &[u8]) -> Result<(), Fault> {
        self.output.write_all(bytes).await?;
        Ok(self.output.flush().await?)
    }
}
