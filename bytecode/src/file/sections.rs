//! The sections that format 1.1 adds. Each is left out when it would say only what a reader assumes.

use super::bytes::{Reader, Writer};
use super::{Detail, LoadError, app, plans, schema};
use crate::{Capture, Column, Function, LineRun, LocalName, Module, Unit};

/// A section's first number is its tag times two, plus this bit.
const MUST_UNDERSTAND: u32 = 1;

/// One kind of section.
struct Section {
    tag: u32,
    name: &'static str,
    must_understand: bool,
    is_needed: fn(&Module, Detail) -> bool,
    write: fn(&mut Writer, &Module),
    read: fn(&mut Reader, &mut Module) -> Result<(), LoadError>,
}

/// By ascending tag, which is also their order in a file.
const SECTIONS: [Section; 13] = [
    Section {
        tag: 1,
        name: "function table",
        must_understand: true,
        is_needed: |module, _| match &module.functions[..] {
            [only] => *only != Function { address: only.address, ..Function::default() },
            _ => true,
        },
        write: write_functions,
        read: read_functions,
    },
    Section {
        tag: 2,
        name: "unit table",
        must_understand: true,
        is_needed: |module, _| !matches!(module.units[..], [Unit { main: 0, .. }]),
        write: |out, module| out.counted_list(&module.units, |out, unit| out.varint(unit.main)),
        read: read_units,
    },
    Section {
        tag: 3,
        name: "file names",
        must_understand: false,
        is_needed: |module, detail| {
            detail != Detail::Stripped && module.units.iter().any(|unit| !unit.path.is_empty())
        },
        write: write_paths,
        read: read_paths,
    },
    Section {
        tag: 4,
        name: "local names",
        must_understand: false,
        is_needed: |module, detail| detail == Detail::Debug && !module.locals.is_empty(),
        write: write_locals,
        read: read_locals,
    },
    Section {
        tag: 5,
        name: "columns",
        must_understand: false,
        is_needed: |module, detail| detail == Detail::Debug && !module.columns.is_empty(),
        write: write_columns,
        read: read_columns,
    },
    Section {
        tag: 6,
        name: "lines",
        must_understand: false,
        is_needed: |module, detail| detail != Detail::Stripped && !module.lines.is_empty(),
        write: write_lines,
        read: read_lines,
    },
    Section {
        tag: 7,
        name: "entities",
        must_understand: true,
        is_needed: |module, _| !module.schema.entities.is_empty(),
        write: schema::write,
        read: schema::read,
    },
    Section {
        tag: 8,
        name: "query plans",
        must_understand: true,
        is_needed: |module, _| !module.plans.is_empty(),
        write: plans::write,
        read: plans::read,
    },
    Section {
        tag: 9,
        name: "instanced units",
        must_understand: true,
        is_needed: |module, _| module.units.iter().any(|unit| unit.is_instanced),
        write: app::write_instanced,
        read: app::read_instanced,
    },
    Section {
        tag: 10,
        name: "styles",
        must_understand: true,
        is_needed: |module, _| module.units.iter().any(|unit| !unit.style.is_empty()),
        write: app::write_styles,
        read: app::read_styles,
    },
    Section {
        tag: 11,
        name: "pages",
        must_understand: true,
        is_needed: |module, _| !module.pages.is_empty(),
        write: app::write_pages,
        read: app::read_pages,
    },
    Section {
        tag: 12,
        name: "routes",
        must_understand: true,
        is_needed: |module, _| !module.routes.is_empty(),
        write: app::write_routes,
        read: app::read_routes,
    },
    Section {
        tag: 13,
        name: "static files",
        must_understand: true,
        is_needed: |module, _| !module.assets.is_empty(),
        write: app::write_assets,
        read: app::read_assets,
    },
];

pub(super) fn write(out: &mut Writer, module: &Module, detail: Detail) {
    for section in SECTIONS.iter().filter(|section| (section.is_needed)(module, detail)) {
        let mut contents = Writer::default();
        (section.write)(&mut contents, module);
        out.varint(section.tag << 1 | u32::from(section.must_understand));
        out.counted_bytes(&contents.0);
    }
}

/// Reads sections into `module` until `from` is used up.
pub(super) fn read(from: &mut Reader, module: &mut Module) -> Result<(), LoadError> {
    from.part = "sections";
    let mut previous_tag = 0;
    while !from.is_empty() {
        let (head, length) = (from.varint()?, from.varint()?);
        let (tag, contents) = (head >> 1, from.bytes(length)?);
        if tag <= std::mem::replace(&mut previous_tag, tag) {
            return Err(from.malformed("they are repeated or out of order"));
        }
        match SECTIONS.iter().find(|section| section.tag == tag) {
            Some(section) => read_section(section, contents, module)?,
            None if head & MUST_UNDERSTAND != 0 => return Err(LoadError::UnknownSection(tag)),
            None => {}
        }
    }
    Ok(())
}

fn read_section(section: &Section, contents: &[u8], module: &mut Module) -> Result<(), LoadError> {
    let mut from = Reader::new(contents, section.name);
    match (section.read)(&mut from, module) {
        Ok(()) if from.is_empty() => Ok(()),
        Ok(()) | Err(LoadError::Truncated(_)) => Err(from.malformed("its length is wrong")),
        Err(error) => Err(error),
    }
}

/// The bits of a function's first byte. Most say that a field is present; an absent one is zero.
mod has {
    pub const NAME: u8 = 1 << 0;
    pub const UNIT: u8 = 1 << 1;
    pub const CELLS: u8 = 1 << 2;
    pub const CAPTURES: u8 = 1 << 3;
    pub const HIDDEN_FRAMES: u8 = 1 << 4;
    pub const SERVER_CODE: u8 = 1 << 5;
    pub const ALL: u8 = NAME | UNIT | CELLS | CAPTURES | HIDDEN_FRAMES | SERVER_CODE;
}

fn write_functions(out: &mut Writer, module: &Module) {
    let mut previous_address = 0;
    out.counted_list(&module.functions, |out, function| {
        let Function { name, unit, address, arity, slots, cells, ref captures, hidden, server } =
            *function;
        let flag = |bit: u8, is_set: bool| if is_set { bit } else { 0 };
        out.u8(flag(has::NAME, name.is_some())
            | flag(has::UNIT, unit != 0)
            | flag(has::CELLS, cells != 0)
            | flag(has::CAPTURES, !captures.is_empty())
            | flag(has::HIDDEN_FRAMES, hidden)
            | flag(has::SERVER_CODE, server));
        out.delta(std::mem::replace(&mut previous_address, address), address);
        out.u8(arity);
        out.varint(slots);
        let optional = [name, (unit != 0).then_some(unit), (cells != 0).then_some(cells)];
        for field in optional.into_iter().flatten() {
            out.varint(field);
        }
        if !captures.is_empty() {
            out.counted_list(captures, write_capture);
        }
    });
}

fn read_functions(from: &mut Reader, module: &mut Module) -> Result<(), LoadError> {
    let mut address = 0;
    module.functions = from.counted_list(|from| {
        let flags = from.u8()?;
        if flags & !has::ALL != 0 {
            return Err(from.malformed("a function has unknown flags"));
        }
        let is_set = |bit: u8| flags & bit != 0;
        address = from.delta(address)?;
        let (arity, slots) = (from.u8()?, from.varint()?);
        let mut optional = |bit: u8| is_set(bit).then(|| from.varint()).transpose();
        let name = optional(has::NAME)?;
        let unit = optional(has::UNIT)?.unwrap_or(0);
        let cells = optional(has::CELLS)?.unwrap_or(0);
        let captures =
            if is_set(has::CAPTURES) { from.counted_list(read_capture)? } else { Vec::new() };
        let (hidden, server) = (is_set(has::HIDDEN_FRAMES), is_set(has::SERVER_CODE));
        Ok(Function { name, unit, address, arity, slots, cells, captures, hidden, server })
    })?;
    if module.functions.is_empty() { Err(from.malformed("it is empty")) } else { Ok(()) }
}

fn write_capture(out: &mut Writer, capture: &Capture) {
    let (kind, index) = match *capture {
        Capture::Running => return out.u8(0),
        Capture::Slot(index) => (1, index),
        Capture::Cell(index) => (2, index),
        Capture::OuterValue(index) => (3, index),
        Capture::OuterCell(index) => (4, index),
    };
    out.u8(kind);
    out.varint(index);
}

fn read_capture(from: &mut Reader) -> Result<Capture, LoadError> {
    match from.u8()? {
        0 => Ok(Capture::Running),
        1 => from.varint().map(Capture::Slot),
        2 => from.varint().map(Capture::Cell),
        3 => from.varint().map(Capture::OuterValue),
        4 => from.varint().map(Capture::OuterCell),
        _ => Err(from.malformed("a capture is of an unknown kind")),
    }
}

fn read_units(from: &mut Reader, module: &mut Module) -> Result<(), LoadError> {
    module.units =
        from.counted_list(|from| Ok(Unit { main: from.varint()?, ..Unit::default() }))?;
    Ok(())
}

fn write_paths(out: &mut Writer, module: &Module) {
    for unit in &module.units {
        out.counted_text(&unit.path);
    }
}

fn read_paths(from: &mut Reader, module: &mut Module) -> Result<(), LoadError> {
    for unit in &mut module.units {
        unit.path = from.counted_text()?;
    }
    Ok(())
}

fn write_locals(out: &mut Writer, module: &Module) {
    let (mut function, mut start) = (0, 0);
    out.counted_list(&module.locals, |out, local| {
        out.counted_text(&local.name);
        out.delta(std::mem::replace(&mut function, local.function), local.function);
        out.varint(local.index << 1 | u32::from(local.is_cell));
        out.delta(std::mem::replace(&mut start, local.live.start), local.live.start);
        out.delta(local.live.start, local.live.end);
    });
}

fn read_locals(from: &mut Reader, module: &mut Module) -> Result<(), LoadError> {
    let (mut function, mut start) = (0, 0);
    module.locals = from.counted_list(|from| {
        let name = from.counted_text()?;
        function = from.delta(function)?;
        let place = from.varint()?;
        start = from.delta(start)?;
        let live = start..from.delta(start)?;
        Ok(LocalName { name, function, is_cell: place & 1 != 0, index: place >> 1, live })
    })?;
    Ok(())
}

fn write_columns(out: &mut Writer, module: &Module) {
    let mut offset = 0;
    out.counted_list(&module.columns, |out, column| {
        out.delta(std::mem::replace(&mut offset, column.offset), column.offset);
        out.varint(column.column);
    });
}

fn read_columns(from: &mut Reader, module: &mut Module) -> Result<(), LoadError> {
    let mut offset = 0;
    module.columns = from.counted_list(|from| {
        offset = from.delta(offset)?;
        Ok(Column { offset, column: from.varint()? })
    })?;
    Ok(())
}

/// Takes about two bytes a run, where the table of format 1.0 takes eight.
fn write_lines(out: &mut Writer, module: &Module) {
    let mut line = 0;
    out.counted_list(&module.lines, |out, run| {
        out.delta(std::mem::replace(&mut line, run.line), run.line);
        out.varint(run.bytes);
    });
}

fn read_lines(from: &mut Reader, module: &mut Module) -> Result<(), LoadError> {
    if !module.lines.is_empty() {
        return Err(from.malformed("the file has a line table too"));
    }
    let mut line = 0;
    module.lines = from.counted_list(|from| {
        line = from.delta(line)?;
        Ok(LineRun { line, bytes: from.varint()? })
    })?;
    Ok(())
}
