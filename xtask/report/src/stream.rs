//! A trace as Linux streams it: a header that knows nothing yet, the records, and last the real header.

use std::borrow::Cow;

use rtos_abi::trace::{Header, Kind, MAGIC, Record, VERSION};

/// The same trace with its real header first. Any other bytes come back as they are.
///
/// A stream that was cut short has no real header, so it gets one from its whole records.
pub fn whole_trace(bytes: &[u8]) -> Cow<'_, [u8]> {
    let Some((first, body)) = bytes.split_first_chunk() else { return bytes.into() };
    if Header::from_bytes(first).is_none_or(|(_, header)| header != Header::STREAM) {
        return bytes.into();
    }
    if let Some((records, last)) = body.split_last_chunk()
        && Header::from_bytes(last).is_some()
    {
        return [last, records].concat().into();
    }
    let records = body.as_chunks().0;
    let events = records.iter().map(|bytes| Record::from_bytes(*bytes));
    let of_kinds = |kinds: std::ops::RangeInclusive<Kind>| {
        events.clone().filter(move |record| {
            (*kinds.start() as u16..=*kinds.end() as u16).contains(&record.kind)
        })
    };
    let header = Header {
        until: of_kinds(Kind::Released..=Kind::Stopped)
            .next_back()
            .map_or(0, |record| record.value),
        records: records.len() as u64,
        lost: 0,
        misses: of_kinds(Kind::Missed..=Kind::Missed).count() as u64,
    };
    // The stream keeps its own version, which may not be today's.
    let fields = MAGIC.len() + size_of_val(&VERSION);
    [&first[..fields], &header.to_bytes()[fields..], records.as_flattened()].concat().into()
}
