//! A trace as Linux streams it: a header that knows nothing yet, the records, and last the real header.

use std::borrow::Cow;

use rtos_abi::trace::{ExtraKind, Header, Kind, MAGIC, Record, VERSION};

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
    let header = Header {
        until: events.clone().rfind(has_clock_reading).map_or(0, |record| record.value),
        records: records.len() as u64,
        lost: 0,
        misses: events.filter(|record| record.kind == Kind::Missed as u16).count() as u64,
    };
    // The stream keeps its own version, which may not be today's.
    let fields = MAGIC.len() + size_of_val(&VERSION);
    [&first[..fields], &header.to_bytes()[fields..], records.as_flattened()].concat().into()
}

fn has_clock_reading(record: &Record) -> bool {
    use ExtraKind::{Locked, PrioritySet, Unlocked};
    use Kind::{Boosted, Overran, Released, Stopped, Suspended};
    (Released as u16..=Stopped as u16).contains(&record.kind)
        || matches!(Kind::from_number(record.kind), Some(Boosted | Suspended | Overran))
        || matches!(ExtraKind::from_number(record.kind), Some(Locked | Unlocked | PrioritySet))
}
