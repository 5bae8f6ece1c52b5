//! Follows every path through a function, tracking the stack's height and the enclosing region.

use super::entities::Entities;
use super::globals::{Census, Site};
use super::marks::{Mark, Marks};
use super::operands::Operands;
use super::regions::{ENTERED_FROM_OUTSIDE, Kind, Region, RegionId, Regions};
use super::tables::is_main;
use super::{Block, Dialect, LineStart, Rule, VerifyError};
use crate::{Function, Instruction, Module, Opcode, decode};

const ENTERS_HANDLER: Rule = Rule::BadNesting("a path enters a try handler without an error");
const UNCLOSED_LOOP: Rule = Rule::BadNesting("a loop does not end with EndFor");

/// A place on a path: an instruction's offset and the state before it.
#[derive(Clone, Copy)]
struct Place {
    offset: u32,
    height: u32,
    region: RegionId,
}

/// A path that is still to be followed.
#[derive(Clone, Copy)]
struct Path {
    start: Place,
    by_error: bool,
}

/// Whether a block goes on after an instruction. All other ways onward are queued as paths.
#[derive(PartialEq, Eq)]
enum Onward {
    FallsThrough,
    EndsBlock,
}

/// Walks a module's functions in turn. Its buffers serve them all.
pub(super) struct Walker<'m> {
    module: &'m Module,
    dialect: Dialect,
    marks: Marks,
    regions: Regions,
    operands: Operands<'m>,
    entities: Entities<'m>,
    paths: Vec<Path>,
    running: &'m Function,
    in_main: bool,
    pub blocks: Vec<Block>,
    pub source_locs: Vec<LineStart>,
    pub globals: Census<'m>,
}

impl<'m> Walker<'m> {
    /// The module's tables must have been checked.
    pub fn new(module: &'m Module, dialect: Dialect, entities: Entities<'m>) -> Self {
        Self {
            module,
            dialect,
            marks: Marks::new(&module.code),
            regions: Regions::default(),
            operands: Operands::new(module),
            entities,
            paths: Vec::new(),
            running: &module.functions[0],
            in_main: false,
            blocks: Vec::new(),
            source_locs: Vec::new(),
            globals: Census::new(module),
        }
    }

    /// Verifies a function, and appends its blocks in address order.
    pub fn walk(&mut self, function: u32) -> Result<(), VerifyError> {
        self.running = &self.module.functions[function as usize];
        self.in_main = is_main(self.module, function);
        self.operands.start_function(function);
        let region = self.regions.start_function(self.module.code.len() as u32);
        let first_block = self.blocks.len();

        let offset = self.running.address;
        self.queue(Place { offset, height: 0, region }, false).map_err(|rule| rule.at(offset))?;
        while let Some(path) = self.paths.pop() {
            self.follow(path)?;
        }

        self.globals.finish_function();
        let blocks = &mut self.blocks[first_block..];
        blocks.sort_unstable_by_key(|block| block.start);
        self.regions.check_blocks(blocks)
    }

    /// Follows a path until it ends, changes region or joins one that was followed before.
    fn follow(&mut self, Path { start, by_error }: Path) -> Result<(), VerifyError> {
        if by_error && *self.marks.at(start.offset) != Mark::UNREACHED {
            return Err(ENTERS_HANDLER.at(start.offset));
        }
        let region = self.regions.get(start.region);
        let mut place = start;
        loop {
            let offset = place.offset;
            let mark = self.marks.at(offset);
            if *mark != Mark::UNREACHED {
                let mark = *mark;
                self.check_join(place, mark).map_err(|rule| rule.at(offset))?;
                break;
            }
            *mark = Mark { region: place.region, height: place.height };
            if self.step(&mut place, &region).map_err(|rule| rule.at(offset))? == Onward::EndsBlock
            {
                break;
            }
            if place.offset >= region.end {
                return Err(falls_out_of(region.kind).at(offset));
            }
        }
        if by_error {
            self.marks.at(start.offset).height = Mark::HANDLER_HEIGHT;
        }
        if place.offset > start.offset {
            self.blocks.push(Block {
                start: start.offset,
                end: place.offset,
                height: start.height,
                region: start.region,
                handler: region.handler,
            });
        }
        Ok(())
    }

    fn check_join(&self, place: Place, earlier: Mark) -> Result<(), Rule> {
        if self.regions.is_of_earlier_function(earlier.region) {
            Err(Rule::SharedCode)
        } else if earlier.height == Mark::HANDLER_HEIGHT {
            Err(ENTERS_HANDLER)
        } else if earlier.region != place.region {
            Err(ENTERED_FROM_OUTSIDE)
        } else if earlier.height != place.height {
            Err(Rule::UnevenStack(earlier.height, place.height))
        } else {
            Ok(())
        }
    }

    /// Checks the instruction at `place`, and moves `place` past it.
    #[inline(always)]
    fn step(&mut self, place: &mut Place, region: &Region) -> Result<Onward, Rule> {
        let offset = place.offset;
        let instruction = decode(&self.module.code, offset).map_err(Rule::Undecodable)?;
        if self.dialect == Dialect::Published {
            self.check_published(offset, instruction.opcode)?;
        }
        self.operands.check_ranges(self.running, instruction)?;
        let pops = instruction.pops();
        if pops > place.height - region.floor {
            return Err(Rule::Underflow);
        }
        place.height = place.height - pops + u32::from(instruction.opcode.pushes());
        place.offset += instruction.size;
        self.apply(offset, instruction, *place, region)
    }

    /// The part of a step that depends on the opcode. `after` is the place past the instruction.
    #[inline(always)]
    fn apply(
        &mut self,
        offset: u32,
        instruction: Instruction,
        after: Place,
        region: &Region,
    ) -> Result<Onward, Rule> {
        use Opcode::*;
        match instruction.opcode {
            Halt | Return | Throw | Rethrow => return Ok(Onward::EndsBlock),
            Jump | JumpFar => {
                self.jump(offset, instruction.a, after)?;
                return Ok(Onward::EndsBlock);
            }
            JumpIfTrue | JumpIfFalse | JumpIfNone | StartIf => {
                self.jump(offset, instruction.a, after)?;
            }

            StartFor | StartRange | StartRangeInclusive | StartRangeStep => {
                self.check_loop(instruction, after.offset)?;
                return self.open(Kind::Loop, after, instruction.a);
            }
            NextFor | NextFor16 | NextPair
                if region.kind != Kind::Loop || offset != region.start =>
            {
                return Err(Rule::BadNesting("a loop's next step does not follow its start"));
            }
            EndFor if region.kind != Kind::Loop || after.offset != region.end => {
                return Err(Rule::BadNesting("EndFor does not end the innermost loop"));
            }
            EndFor if after.height != region.floor => {
                return Err(Rule::UnevenStack(region.floor, after.height));
            }
            Try | TryFinally => return self.open(Kind::Try, after, instruction.a),
            CreateHandler => {
                let end = self.marks.event_handler_end(offset);
                let end = end.ok_or(Rule::BadNesting("CreateHandler has no EndHandler"))?;
                return self.open(Kind::EventHandler, after, end);
            }
            EndHandler if region.kind != Kind::EventHandler || after.offset != region.end => {
                return Err(Rule::BadNesting("EndHandler does not end the innermost handler"));
            }
            EndFor | EndHandler => return Ok(Onward::EndsBlock),

            LoadGlobal | StoreGlobal | LoadGlobalDirect | StoreGlobalDirect | LoadImport => {
                if instruction.opcode == LoadImport {
                    self.operands.check_meaning(instruction)?;
                }
                let (unit, in_main) = (self.running.unit, self.in_main);
                let site = Site { offset, unit, in_main, repeats: region.repeats };
                self.globals.record(site, instruction)?;
            }
            Closure | LoadFunction | LoadSelf | StoreCapture | Import | Instantiate | AtTime => {
                self.operands.check_meaning(instruction)?;
            }
            CreateEntity | QueryAll | QueryFind | QueryWhere | QueryFirst | QueryCount
            | QueryOrder | Search | SearchMulti => self.entities.check_names(instruction)?,
            SourceLoc => self.source_locs.push(LineStart { offset, line: instruction.a }),
            Extended | Invalid => return Err(Rule::Reserved(instruction.opcode)),
            _ => {}
        }
        Ok(Onward::FallsThrough)
    }

    fn check_published(&self, offset: u32, opcode: Opcode) -> Result<(), Rule> {
        if self.module.code[offset as usize] == Opcode::Wide as u8 {
            return Err(Rule::Unpublished(Opcode::Wide));
        }
        // The byte of `CallNative` was published, but not its ids.
        if !opcode.is_published() || opcode == Opcode::CallNative {
            return Err(Rule::Unpublished(opcode));
        }
        Ok(())
    }

    /// Checks the first and last instructions of the loop that `start` opens.
    fn check_loop(&self, start: Instruction, first: u32) -> Result<(), Rule> {
        let code = &self.module.code;
        match decode(code, first).map_err(Rule::Undecodable)?.opcode {
            Opcode::NextFor | Opcode::NextFor16 => {}
            Opcode::NextPair if start.opcode == Opcode::StartFor => {}
            _ => return Err(Rule::BadNesting("a loop's start is not followed by its next step")),
        }
        let last = start.a.wrapping_sub(1);
        if !self.marks.starts_instruction(last) || code[last as usize] != Opcode::EndFor as u8 {
            return Err(UNCLOSED_LOOP);
        }
        Ok(())
    }

    /// Opens a region from `start` to `end`, and queues the paths into it and past it.
    fn open(&mut self, kind: Kind, start: Place, end: u32) -> Result<Onward, Rule> {
        let region = self.regions.open(start.region, kind, (start.offset, end), start.height)?;
        let by_error = kind == Kind::Try;
        let past = Place { offset: end, height: start.height + u32::from(by_error), ..start };
        self.queue(past, by_error)?;
        self.queue(Place { region, ..start }, false)?;
        Ok(Onward::EndsBlock)
    }

    fn jump(&mut self, source: u32, target: u32, from: Place) -> Result<(), Rule> {
        if !self.marks.starts_instruction(target) {
            return Err(Rule::NotAnInstruction(target));
        }
        if target <= source {
            self.globals.record_backward_jump(source, target);
        }
        let region = self.regions.after_jump(from.region, target)?;
        self.queue(Place { offset: target, height: from.height, region }, false)
    }

    fn queue(&mut self, start: Place, by_error: bool) -> Result<(), Rule> {
        if !self.marks.starts_instruction(start.offset) {
            return Err(Rule::NotAnInstruction(start.offset));
        }
        self.paths.push(Path { start, by_error });
        Ok(())
    }
}

/// The rule that a path breaks by running past the last instruction of a region.
fn falls_out_of(kind: Kind) -> Rule {
    match kind {
        Kind::Function => Rule::RunsOffEnd,
        Kind::Try => ENTERS_HANDLER,
        Kind::Loop => UNCLOSED_LOOP,
        Kind::EventHandler => Rule::BadNesting("an event handler does not end with EndHandler"),
    }
}
