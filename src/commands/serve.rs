//! `flin serve`

use crate::{Exit, program, web};

#[derive(clap::Args)]
pub struct Serve {
    #[command(flatten)]
    flags: web::Flags,
}

impl Serve {
    pub fn execute(self) -> Result<(), Exit> {
        let (flags, builder) = (&self.flags, self.flags.builder()?);
        let program = program::load(&flags.path, &flags.libraries.options())?;
        let site = builder.site(program).map_err(Exit::Failed)?;
        web::run(flags.listen(Ok(site), false)?, &builder.data)
    }
}
