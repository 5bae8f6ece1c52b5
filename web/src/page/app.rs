//! A program that is ready to render pages. All the workers of a server share it.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use base64::Engine;
use flin_bytecode::{Builtin, Domain, Opcode, Verified};
use foldhash::HashMap;
use sha2::{Digest, Sha256};

use super::analysis::Variables;
use super::code::Program;
use super::rewrite::{self, Liveliness};
use super::script::Script;

/// A program whose views have been rewritten.
pub struct App {
    program: Arc<Verified>,
    /// Absent if it has no handlers.
    pub(super) live: Option<Liveliness>,
    units: Vec<UnitFacts>,
    /// By function: what it reads in a browser, with all that it calls and attaches.
    reads: Vec<OnceLock<Variables>>,
    version: OnceLock<String>,
}

#[derive(Default)]
struct UnitFacts {
    has_markup: bool,
    /// The units that it imports or shows.
    uses: BTreeSet<u32>,
    styles: OnceLock<String>,
    script: OnceLock<Script>,
}

/// Whether the program has views, so that it runs only once [`App::prepare`] has rewritten it.
pub fn is_needed(program: &Verified) -> bool {
    use Opcode::*;
    let module = program.module();
    let is_view = |opcode: Opcode, operand: u32| match opcode {
        CallNative => Builtin::from_id(operand).and_then(Builtin::domain) == Some(Domain::View),
        CreateElement | CloseElement | SelfClose | SetAttribute | BindAttr | AddText | BindText
        | CreateHandler | AttachHandler | Instantiate => true,
        _ => false,
    };
    module.units.iter().any(|unit| !unit.style.is_empty())
        || (0..module.functions.len() as u32)
            .flat_map(|function| program.steps(function))
            .any(|step| is_view(step.instruction.opcode, step.instruction.a))
}

impl App {
    /// Rewrites the views, and makes every page a file that can run many times.
    pub fn prepare(original: Verified) -> Result<Self, String> {
        let mut program = Program::decode(&original);
        rewrite::spell_out(&mut program)?;
        let units = unit_facts(&program);
        let mut live = rewrite::finish(&mut program, original.globals());
        let program = flin_bytecode::verify(program.encode())
            .map_err(|error| format!("this program's views cannot be rendered: {error}"))?;
        if let Some(live) = &mut live {
            let numbers: HashMap<_, _> =
                program.globals().iter().map(|it| (it.unit, &it.key)).zip(0..).collect();
            let number =
                |old: &flin_bytecode::GlobalUse| numbers.get(&(old.unit, &old.key)).copied();
            live.renumber(
                &original
                    .globals()
                    .iter()
                    .map(|it| number(it).unwrap_or(u32::MAX))
                    .collect::<Vec<_>>(),
            );
        }
        let reads = vec![OnceLock::new(); program.module().functions.len()];
        Ok(Self { program: Arc::new(program), live, units, reads, version: OnceLock::new() })
    }

    /// What a VM loads. It has at least one page.
    pub fn program(&self) -> &Arc<Verified> {
        &self.program
    }

    /// Whether the file's top-level code shows anything.
    pub fn has_markup(&self, unit: u32) -> bool {
        self.units[unit as usize].has_markup
    }

    /// The script at `path`, which starts with `/_flin/`. What a path gives never changes.
    pub fn script(&self, path: &str) -> Option<&str> {
        let unit: u32 = path.strip_prefix("/_flin/")?.split('-').next()?.parse().ok()?;
        let is_page = self.program.module().pages.iter().any(|page| page.unit == unit);
        let script = self.script_of(is_page.then_some(unit)?)?;
        (script.path == path).then_some(&script.code)
    }

    pub(super) fn script_of(&self, page: u32) -> Option<&Script> {
        let live = self.live.as_ref()?;
        let build = || Script::of(self, live, page, &self.reached_from(page).into_iter().collect());
        Some(self.units[page as usize].script.get_or_init(build))
    }

    /// The style sheets of every file that the page can show, its own last so that they win.
    pub(super) fn styles(&self, page: u32) -> &str {
        self.units[page as usize].styles.get_or_init(|| {
            let units = &self.program.module().units;
            let sheets =
                self.reached_from(page).into_iter().rev().map(|unit| &units[unit as usize].style);
            sheets
                .filter(|sheet| !sheet.is_empty())
                .map(|sheet| format!("<style>{sheet}</style>"))
                .collect()
        })
    }

    fn reached_from(&self, page: u32) -> Vec<u32> {
        let (mut reached, mut next) = (vec![page], 0);
        while let Some(&unit) = reached.get(next) {
            let new = self.units[unit as usize].uses.iter().filter(|it| !reached.contains(it));
            reached.extend(new.collect::<Vec<_>>());
            next += 1;
        }
        reached
    }

    pub(super) fn reads_in_browser(&self, live: &Liveliness, function: u32) -> &Variables {
        self.reads[function as usize].get_or_init(|| {
            let run = live.summaries.run_in_browser([function], |_| true);
            run.iter().flat_map(|&it| &live.summaries.own[it as usize].reads).copied().collect()
        })
    }

    /// Tells this code from any other, since a page's state means nothing to another.
    pub(super) fn version(&self) -> &str {
        self.version.get_or_init(|| {
            let module = self.program.module();
            digest(&[&module.code, format!("{:?}", module.constants).as_bytes()])
        })
    }
}

/// A short name for some contents.
pub(super) fn digest(parts: &[&[u8]]) -> String {
    let hash = parts.iter().fold(Sha256::new(), Sha256::chain_update).finalize();
    base64::prelude::BASE64_URL_SAFE_NO_PAD.encode(&hash[..9])
}

fn unit_facts(program: &Program) -> Vec<UnitFacts> {
    let mut units: Vec<_> = program.module.units.iter().map(|_| UnitFacts::default()).collect();
    for (function, body) in (0..).zip(&program.bodies) {
        let facts = &mut units[body.function.unit as usize];
        for op in &body.ops {
            facts.uses.extend(match op.opcode {
                Opcode::Import | Opcode::LoadImport | Opcode::Instantiate => Some(op.a),
                Opcode::LoadFunction => Some(program.bodies[op.a as usize].function.unit),
                _ => None,
            });
            facts.has_markup |= program.is_main(function) && op.place.values == 0 && op.is_output();
        }
    }
    units
}
