//! The sections that describe a web app: instanced units, styles, pages, routes and static files.

use super::LoadError;
use super::bytes::{Reader, Writer};
use crate::{Asset, Module, Page, Route};

pub(super) fn write_instanced(out: &mut Writer, module: &Module) {
    module.units.iter().for_each(|unit| out.u8(unit.is_instanced.into()));
}

pub(super) fn read_instanced(from: &mut Reader, module: &mut Module) -> Result<(), LoadError> {
    module.units.iter_mut().try_for_each(|unit| from.flag().map(|flag| unit.is_instanced = flag))
}

pub(super) fn write_styles(out: &mut Writer, module: &Module) {
    module.units.iter().for_each(|unit| out.counted_text(&unit.style));
}

pub(super) fn read_styles(from: &mut Reader, module: &mut Module) -> Result<(), LoadError> {
    module.units.iter_mut().try_for_each(|unit| from.counted_text().map(|text| unit.style = text))
}

pub(super) fn write_pages(out: &mut Writer, module: &Module) {
    out.counted_list(&module.pages, |out, page| {
        out.varint(page.unit);
        out.counted_text(&page.pattern);
    });
}

pub(super) fn read_pages(from: &mut Reader, module: &mut Module) -> Result<(), LoadError> {
    module.pages =
        from.counted_list(|from| Ok(Page { unit: from.varint()?, pattern: from.counted_text()? }))?;
    Ok(())
}

pub(super) fn write_routes(out: &mut Writer, module: &Module) {
    out.counted_list(&module.routes, |out, route| {
        out.counted_text(&route.method);
        out.optional(route.pattern.as_deref(), Writer::counted_text);
        out.varint(route.function);
    });
}

pub(super) fn read_routes(from: &mut Reader, module: &mut Module) -> Result<(), LoadError> {
    module.routes = from.counted_list(|from| {
        Ok(Route {
            method: from.counted_text()?,
            pattern: from.optional(Reader::counted_text)?,
            function: from.varint()?,
        })
    })?;
    Ok(())
}

pub(super) fn write_assets(out: &mut Writer, module: &Module) {
    out.counted_list(&module.assets, |out, asset| {
        out.counted_text(&asset.path);
        out.counted_bytes(&asset.contents);
    });
}

pub(super) fn read_assets(from: &mut Reader, module: &mut Module) -> Result<(), LoadError> {
    module.assets = from.counted_list(|from| {
        let (path, length) = (from.counted_text()?, from.varint()?);
        Ok(Asset { path, contents: from.bytes(length)?.into() })
    })?;
    Ok(())
}
