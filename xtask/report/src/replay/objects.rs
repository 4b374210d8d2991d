//! What the handles in a trace stand for.

use std::collections::HashMap;

use rtos_abi::MAX_NAME_BYTES;
use rtos_abi::trace::ObjectKind;

#[derive(Default)]
pub struct Objects {
    known: HashMap<u32, Object>,
    counts: [usize; ObjectKind::WORDS.len()],
}

struct Object {
    kind: &'static str,
    /// Among those of its kind, from 1.
    number: usize,
    name: Vec<u8>,
}

impl Objects {
    pub fn create(&mut self, handle: u32, kind: u64) -> Option<()> {
        let count = self.counts.get_mut(usize::try_from(kind).ok()?)?;
        *count += 1;
        let kind = ObjectKind::WORDS[kind as usize];
        self.known.insert(handle, Object { kind, number: *count, name: Vec::new() });
        Some(())
    }

    /// Adds to an object's name. An empty piece starts it afresh.
    pub fn name(&mut self, handle: u32, piece: &[u8]) -> Option<()> {
        let name = &mut self.known.get_mut(&handle)?.name;
        if piece.is_empty() {
            name.clear();
        }
        name.extend(piece);
        // Two tasks that name one object at once can interleave their pieces.
        name.truncate(MAX_NAME_BYTES);
        Some(())
    }

    /// Such as `mutex bus`, or with no name `mutex 2`.
    pub fn describe(&self, handle: u32) -> Option<String> {
        let Object { kind, number, name } = self.known.get(&handle)?;
        Some(match &name[..] {
            [] => format!("{kind} {number}"),
            name => format!("{kind} {}", String::from_utf8_lossy(name)),
        })
    }
}
