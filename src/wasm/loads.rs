//! The engine's side of the loader, whose policy is in `pkg-template/loader/`; and `inspectModules`.

use super::protocol::Event;
use super::transfer::{Reader, Writer};
use super::{bridge, console, realms};
use crate::heap::{Trace, Tracer};
use crate::modules::{self, AsyncOrder, LoadTicket, Module, ModuleSource, ModuleType};
use crate::runtime::Context;
use hashbrown::HashMap;

#[derive(Default)]
struct Loads {
    unanswered: HashMap<u32, LoadTicket>,
    last_id: u32,
}

impl Trace for Loads {
    fn trace(&self, tracer: &mut Tracer) {
        self.unanswered.values().for_each(|ticket| ticket.realm.trace(tracer));
    }
}

pub(super) fn request(cx: &mut Context, ticket: LoadTicket, url: &str, module_type: ModuleType) {
    let loads = cx.agent_state::<Loads>();
    loads.last_id = loads.last_id.wrapping_add(1);
    let id = loads.last_id;
    loads.unanswered.insert(id, ticket);
    let mut message = Writer::default();
    message.text(url);
    message.boolean(module_type == ModuleType::Json);
    bridge::send(cx, Event::Load, id, message.bytes());
}

/// The message has the text, the final URL and whether that is a file's real path; with a negative
/// length, it has the cause of a failure.
pub(super) fn answer(cx: &mut Context, id: u32, length: f64) {
    let Some(ticket) = cx.agent_state::<Loads>().unanswered.remove(&id) else { return };
    // The package caps its size, and the job that parses it checks the memory.
    let message = bridge::take_message(length.abs() as usize);
    let mut reader = Reader::new(&message);
    let text = reader.text();
    let answer = if length < 0.0 {
        Err(text.units().to_rust_string())
    } else {
        let final_url = Some(reader.text().units().to_rust_string().into());
        Ok(ModuleSource { text, final_url, is_file: reader.boolean() })
    };
    cx.meter.hasten_poll();
    modules::finish_loading_imported_module(cx, ticket, answer);
}

pub(super) fn withdraw_unwanted(cx: &mut Context) {
    for (id, ticket) in cx.agent_state::<Loads>().unanswered.clone() {
        if modules::withdraw_unwanted_load(cx, ticket) {
            cx.agent_state::<Loads>().unanswered.remove(&id);
            bridge::send(cx, Event::LoadWithdrawn, id, &[]);
        }
    }
}

/// Sends the fields of each record, in the order of `ModuleRecordView`. A list follows its length.
pub(super) fn inspect(cx: &mut Context, realm_number: u32) {
    let Some(realm) = realms::find(cx, realm_number) else { return };
    let mut message = Writer::default();
    cx.in_realm(realm, |cx| {
        cx.scoped(|cx| {
            for module in modules::cyclic_modules(cx) {
                write_record(cx, &mut message, module);
            }
        })
    });
    bridge::send(cx, Event::Modules, realm_number, message.bytes());
}

pub(super) fn write_record(cx: &mut Context, message: &mut Writer, module: Module) {
    let requested = modules::requested_urls(cx, module);
    let error = cx[module].evaluation_error.map(|error| console::summarize_error(cx, error));
    let record = &cx[module];
    message.text(&record.url);
    message.text(record.status.name());
    message.count_or_null(Some(requested.len() as u32));
    requested.iter().for_each(|url| message.text(url));
    message.boolean(record.has_top_level_await());
    message.count_or_null(record.dfs_index);
    message.count_or_null(record.dfs_ancestor_index);
    message.text_or_null(record.cycle_root.map(|root| &*cx[root].url));
    match record.async_evaluation_order {
        AsyncOrder::Unset => message.text("unset"),
        AsyncOrder::Rank(rank) => message.count_or_null(Some(rank)),
        AsyncOrder::Done => message.text("done"),
    }
    message.count_or_null(Some(record.async_parent_modules.len() as u32));
    record.async_parent_modules.iter().for_each(|&parent| message.text(&cx[parent].url));
    message.count_or_null(record.pending_async_dependencies);
    message.text_or_null(error.as_deref());
}
