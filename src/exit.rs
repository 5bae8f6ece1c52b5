//! The ways in which a command ends early.

use flin::wiring::Refusal;

use crate::terminal;

/// Why a command stops before its end.
pub enum Exit {
    /// The command line asks for something impossible.
    Usage(String),
    /// The work failed for this reason.
    Failed(String),
    /// The work failed, and the user has been told why.
    Reported,
    /// Nobody reads the output any more.
    OutputClosed,
    /// The program called `exit`.
    Requested(i32),
}

impl From<Refusal> for Exit {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::Diagnosed => Self::Reported,
            Refusal::Invalid(message) => Self::Failed(message),
        }
    }
}

impl Exit {
    /// Tells the user what there is to tell, and gives the exit status.
    pub fn report(self) -> i32 {
        if let Self::Usage(message) | Self::Failed(message) = &self {
            terminal::error(message);
        }
        match self {
            Self::OutputClosed => 0,
            Self::Failed(_) | Self::Reported => 1,
            Self::Usage(_) => 2,
            Self::Requested(status) => status,
        }
    }
}
