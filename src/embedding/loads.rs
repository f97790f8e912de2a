//! The engine's side of the loader, whose policy is the embedder's; and views of Module Records.

use super::protocol::Event;
use super::{host, notify, realms};
use crate::heap::trace_fields;
use crate::modules::{self, AsyncOrder, LoadTicket, Module, ModuleSource, ModuleType};
use crate::runtime::Context;
use crate::web::clone::Reader;
use crate::web::console;
use serde::Serialize;
use slotmap::{DefaultKey, Key, KeyData, SlotMap};
use std::rc::Rc;

/// Those that have not been answered.
#[derive(Default)]
struct Loads(SlotMap<DefaultKey, LoadTicket>);

trace_fields!(Loads(traced));

pub(super) fn request(cx: &mut Context, ticket: LoadTicket, url: &str, module_type: ModuleType) {
    let load = cx.agent_state::<Loads>().0.insert(ticket).data().as_ffi();
    notify(cx, Event::Load { load, url, is_json: module_type == ModuleType::Json });
}

/// The embedder's message has the text. `is_file` says that the URL is a file's real path.
pub(crate) fn finish(cx: &mut Context, load: u64, final_url: &str, is_file: bool) {
    // The package caps its size, and the job that parses it checks the memory.
    let text = Reader::new(&host::embedder(cx).take_message()).text();
    answer(cx, load, Ok(ModuleSource { text, final_url: Some(final_url.into()), is_file }));
}

pub(crate) fn fail(cx: &mut Context, load: u64, cause: String) {
    answer(cx, load, Err(cause));
}

fn answer(cx: &mut Context, load: u64, answer: Result<ModuleSource, String>) {
    if let Some(ticket) = cx.agent_state::<Loads>().0.remove(KeyData::from_ffi(load).into()) {
        cx.meter.hasten_poll();
        modules::finish_loading_imported_module(cx, ticket, answer);
    }
}

pub(super) fn withdraw_unwanted(cx: &mut Context) {
    for key in cx.agent_state::<Loads>().0.keys().collect::<Vec<_>>() {
        if let Some(&ticket) = cx.agent_state::<Loads>().0.get(key)
            && modules::withdraw_unwanted_load(cx, ticket)
        {
            cx.agent_state::<Loads>().0.remove(key);
            notify(cx, Event::LoadWithdrawn { load: key.data().as_ffi() });
        }
    }
}

/// As `api.d.ts` describes it.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct ModuleRecordView {
    url: Rc<str>,
    status: &'static str,
    requested_modules: Vec<Rc<str>>,
    #[serde(rename = "hasTLA")]
    has_top_level_await: bool,
    dfs_index: Option<u32>,
    dfs_ancestor_index: Option<u32>,
    cycle_root: Option<Rc<str>>,
    async_evaluation_order: OrderView,
    async_parent_modules: Vec<Rc<str>>,
    pending_async_dependencies: Option<u32>,
    evaluation_error: Option<String>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum OrderView {
    Rank(u32),
    State(&'static str),
}

pub(crate) fn view_records(cx: &mut Context, realm_number: u32) -> Vec<ModuleRecordView> {
    let Some(realm) = realms::find(cx, realm_number) else { return Vec::new() };
    cx.in_realm(realm, |cx| {
        modules::cyclic_modules(cx).into_iter().map(|module| view_record(cx, module)).collect()
    })
}

pub(super) fn view_record(cx: &mut Context, module: Module) -> ModuleRecordView {
    let requested_modules = modules::requested_urls(cx, module);
    let evaluation_error =
        cx[module].evaluation_error.map(|error| console::summarize_error(cx, error));
    let (record, url_of) = (&cx[module], |&other: &Module| cx[other].url.clone());
    let view = ModuleRecordView {
        url: record.url.clone(),
        status: record.status.name(),
        requested_modules,
        has_top_level_await: record.has_top_level_await(),
        dfs_index: record.dfs_index,
        dfs_ancestor_index: record.dfs_ancestor_index,
        cycle_root: record.cycle_root.as_ref().map(url_of),
        async_evaluation_order: match record.async_evaluation_order {
            AsyncOrder::Unset => OrderView::State("unset"),
            AsyncOrder::Rank(rank) => OrderView::Rank(rank),
            AsyncOrder::Done => OrderView::State("done"),
        },
        async_parent_modules: record.async_parent_modules.iter().map(url_of).collect(),
        pending_async_dependencies: record.pending_async_dependencies,
        evaluation_error,
    };
    let urls = view.requested_modules.iter().chain(&view.async_parent_modules).chain([&view.url]);
    let bytes = urls.map(|url| url.len() + 8).sum();
    cx.meter.owe(if cx.debugger.is_some() { bytes } else { 0 });
    view
}
