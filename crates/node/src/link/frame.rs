//! Frames, and the records inside them. `docs/wire-and-store.md` has the layouts.

use tokio::io::{AsyncRead, AsyncReadExt};
use zeroize::Zeroizing;

use super::Fault;
use crate::util::take;

pub(crate) const VERSION: u8 = 1;
pub(crate) const HEADER_BYTES: usize = 6;
const RESUME: u8 = 0;
const MESSAGES: u8 = 1;
/// A record's type.
pub(crate) const RECORD_OVERHEAD: usize = 1;
/// A message's channel and batch number.
pub(crate) const MESSAGE_OVERHEAD: usize = 12;
/// Small messages share a record, and so a MAC, up to this size.
const SHARED_RECORD_BYTES: usize = 64 << 10;

pub(crate) type Bytes = Zeroizing<Vec<u8>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Hello = 0,
    KeepAlive = 1,
    Plain = 2,
    Sealed = 3,
    Challenge = 4,
}

pub(crate) fn header(kind: Kind, length: usize) -> [u8; HEADER_BYTES] {
    let [a, b, c, d] = (length as u32).to_be_bytes();
    [VERSION, kind as u8, a, b, c, d]
}

pub(super) fn encode(kind: Kind, body: &[u8]) -> Bytes {
    [&header(kind, body.len()), body].concat().into()
}

/// Reads a frame of the given kind, or `None` for a keep-alive.
pub(super) async fn read(
    stream: &mut (impl AsyncRead + Unpin),
    kind: Kind,
    limit: usize,
) -> Result<Option<Bytes>, Fault> {
    let mut head = [0; HEADER_BYTES];
    stream.read_exact(&mut head).await?;
    let [version, found, length @ ..] = head;
    let length = u32::from_be_bytes(length) as usize;
    let refuse = |reason| Err(Fault::Rejected(reason));
    if version != VERSION {
        return refuse(format!(
            "it speaks wire version {version}, and this node speaks {VERSION}"
        ));
    } else if head == header(Kind::KeepAlive, 0) {
        return Ok(None);
    } else if found != kind as u8 {
        return refuse(format!(
            "a frame of kind {found} came where kind {} belongs",
            kind as u8
        ));
    } else if length > limit {
        return refuse(format!(
            "a frame of {length} bytes is over this link's limit of {limit}"
        ));
    }
    let mut body = Zeroizing::new(vec![0; length]);
    stream.read_exact(&mut body).await?;
    Ok(Some(body))
}

/// One lane's hop over a link.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lane {
    pub(crate) channel: u32,
    /// The size of each of its messages.
    pub(crate) bytes: usize,
}

/// The largest record of messages on these lanes.
pub(crate) fn record_limit(lanes: &[Lane]) -> usize {
    let largest = lanes.iter().map(|lane| lane.bytes + MESSAGE_OVERHEAD).max();
    RECORD_OVERHEAD + largest.map_or(0, |largest| largest.max(SHARED_RECORD_BYTES))
}

/// The size of the record that resumes this many lanes.
pub(crate) fn resume_bytes(lanes: usize) -> usize {
    RECORD_OVERHEAD + 8 * lanes
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Message<'a> {
    /// Its place among the link's lanes in that direction.
    pub(super) lane: usize,
    pub(super) batch: u64,
    pub(super) data: &'a [u8],
}

pub(super) fn write_resume(last_batches: &[u64]) -> Vec<u8> {
    [RESUME]
        .into_iter()
        .chain(last_batches.iter().flat_map(|batch| batch.to_be_bytes()))
        .collect()
}

pub(super) fn read_resume(record: &[u8], lanes: usize) -> Result<Vec<u64>, Fault> {
    match record {
        [RESUME, rest @ ..] if record.len() == resume_bytes(lanes) => Ok(rest
            .as_chunks()
            .0
            .iter()
            .copied()
            .map(u64::from_be_bytes)
            .collect()),
        _ => Err(Fault::Rejected(
            "its first record does not say where to resume".into(),
        )),
    }
}

pub(super) fn write_messages(messages: &[Message<'_>], lanes: &[Lane]) -> Bytes {
    // Sized once, since growing would leave copies behind.
    let size: usize = messages
        .iter()
        .map(|message| MESSAGE_OVERHEAD + message.data.len())
        .sum();
    let mut record = Zeroizing::new(Vec::with_capacity(RECORD_OVERHEAD + size));
    record.push(MESSAGES);
    for message in messages {
        record.extend(lanes[message.lane].channel.to_be_bytes());
        record.extend(message.batch.to_be_bytes());
        record.extend_from_slice(message.data);
    }
    record
}

/// `lanes` are the sender's own, in order of channel; it can speak on no others.
pub(super) fn read_messages<'a>(
    record: &'a [u8],
    lanes: &[Lane],
) -> Result<Vec<Message<'a>>, Fault> {
    let malformed = || Fault::Rejected("a record is malformed".into());
    let mut rest = record.strip_prefix(&[MESSAGES]).ok_or_else(malformed)?;
    let mut messages = Vec::new();
    while !rest.is_empty() {
        let channel = u32::from_be_bytes(take(&mut rest).ok_or_else(malformed)?);
        let batch = u64::from_be_bytes(take(&mut rest).ok_or_else(malformed)?);
        let lane = lanes
            .binary_search_by_key(&channel, |lane| lane.channel)
            .map_err(|_| {
                Fault::Rejected(format!(
                    "it sent on channel {channel}, which is not its own"
                ))
            })?;
        let data = rest.split_off(..lanes[lane].bytes).ok_or_else(malformed)?;
        messages.push(Message { lane, batch, data });
    }
    Ok(messages)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::util::hex;

    const LANES: [Lane; 2] = [
        Lane {
            channel: 3,
            bytes: 2,
        },
        Lane {
            channel: 260,
            bytes: 1,
        },
    ];

    #[test]
    fn version_1_records() {
        let resume = encode(Kind::Plain, &write_resume(&[0, 1000]));
        assert_eq!(
            hex(&resume),
            concat!("010200000011", "00", "0000000000000000", "00000000000003e8")
        );
        assert_eq!(read_resume(&resume[HEADER_BYTES..], 2).unwrap(), [0, 1000]);

        let messages = [
            Message {
                lane: 1,
                batch: 250,
                data: &[0xaa],
            },
            Message {
                lane: 0,
                batch: 500,
                data: &[0xbb, 0xcc],
            },
        ];
        let record = write_messages(&messages, &LANES);
        assert_eq!(
            hex(&record),
            concat!(
                "01",
                "0000010400000000000000faaa",
                "0000000300000000000001f4bbcc"
            )
        );
        assert_eq!(read_messages(&record, &LANES).unwrap(), messages);
    }

    #[tokio::test]
    async fn a_version_1_connection_is_read() {
        let mut stream = &include_bytes!("../../tests/fixtures/v1/frames.bin")[..];
        let mut next = async |kind| read(&mut stream, kind, 1024).await.unwrap();
        let hello: super::super::hello::Hello =
            serde_json::from_slice(&next(Kind::Hello).await.unwrap()).unwrap();
        assert_eq!((hello.plan.as_str(), hello.interval_ms), ("00ff", 250));
        assert_eq!(
            read_resume(&next(Kind::Plain).await.unwrap(), 2).unwrap(),
            [0, 1000]
        );
        assert!(next(Kind::Plain).await.is_none());
        assert_eq!(
            read_messages(&next(Kind::Plain).await.unwrap(), &LANES).unwrap(),
            []
        );
        let record = next(Kind::Plain).await.unwrap();
        let messages = read_messages(&record, &LANES).unwrap();
        assert_eq!(
            messages[1],
            Message {
                lane: 0,
                batch: 500,
                data: &[0xbb, 0xcc]
            }
        );
        assert!(stream.is_empty());
    }

    #[test]
    fn a_cut_record_or_a_foreign_channel_is_refused() {
        let record = write_messages(
            &[Message {
                lane: 0,
                batch: 1,
                data: &[1, 2],
            }],
            &LANES,
        );
        for length in (0..record.len()).filter(|&length| length != RECORD_OVERHEAD) {
            assert!(read_messages(&record[..length], &LANES).is_err());
        }
        assert!(
            read_messages(&record, &LANES[1..])
                .unwrap_err()
                .to_string()
                .contains("not its own")
        );
    }

    #[tokio::test]
    async fn a_header_is_judged_before_its_body_is_read() {
        for (head, expected) in [
            ([2, 2, 0, 0, 0, 1], "wire version 2"),
            ([1, 3, 0, 0, 0, 1], "kind 3"),
            ([1, 2, 255, 255, 255, 255], "over this link's limit"),
        ] {
            let fault = read(&mut head.as_slice(), Kind::Plain, 100)
                .await
                .unwrap_err();
            assert!(fault.to_string().contains(expected), "{fault}");
        }
    }
}
