//! Exit statuses. An error counts as a failure of the tools or the board, unless it is marked as bad input.

use std::fmt;
use std::process::ExitCode;

/// How a command that ran to its end came out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Good,
    /// A deadline was missed, or a check failed.
    Bad,
    /// The exit status of the user's script, which is passed on.
    Status(u8),
}

/// The user's file or flags are at fault.
#[derive(Debug)]
struct BadInput(String);

impl fmt::Display for BadInput {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for BadInput {}

pub fn bad_input(cause: impl fmt::Display) -> anyhow::Error {
    BadInput(cause.to_string()).into()
}

/// Prints the error, if there is one.
pub fn exit_code(result: anyhow::Result<Verdict>) -> ExitCode {
    ExitCode::from(match result {
        Ok(Verdict::Good) => 0,
        Ok(Verdict::Bad) => 1,
        Ok(Verdict::Status(status)) => status,
        Err(error) => {
            eprintln!("error: {error:#}");
            if error.is::<BadInput>() { 2 } else { 3 }
        }
    })
}
