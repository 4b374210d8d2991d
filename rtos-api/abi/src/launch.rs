//! The launch block: how the host tells an image what to run, without rebuilding it.

const MAGIC: [u8; 8] = *b"zinux-go";

/// Starts a launch block. The apps' input follows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LaunchHeader {
    /// When to stop every task, or [`NEVER`](crate::NEVER).
    pub until: u64,
    /// How many trace records to make room for.
    pub trace_records: u32,
    /// How long the input is.
    pub input_bytes: u32,
}

impl LaunchHeader {
    /// Its size, with the magic.
    pub const BYTES: usize = 24;

    /// The header as it is stored, little-endian.
    pub fn to_bytes(&self) -> [u8; Self::BYTES] {
        let mut bytes = [0; _];
        bytes[..8].copy_from_slice(&MAGIC);
        bytes[8..16].copy_from_slice(&self.until.to_le_bytes());
        bytes[16..20].copy_from_slice(&self.trace_records.to_le_bytes());
        bytes[20..].copy_from_slice(&self.input_bytes.to_le_bytes());
        bytes
    }

    /// The header that `bytes` start with, if any.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let (until, rest) = bytes.strip_prefix(&MAGIC)?.split_first_chunk()?;
        let (trace_records, rest) = rest.split_first_chunk()?;
        Some(Self {
            until: u64::from_le_bytes(*until),
            trace_records: u32::from_le_bytes(*trace_records),
            input_bytes: u32::from_le_bytes(*rest.first_chunk()?),
        })
    }

    /// Splits a whole block into its header and its input.
    pub fn split(block: &[u8]) -> Option<(Self, &[u8])> {
        let header = Self::from_bytes(block)?;
        Some((header, block[Self::BYTES..].get(..header.input_bytes as usize)?))
    }
}
