formats_sources = files(
  'channel.c', 'input_file.c', 'json_followup.c', 'json_programming.c', 'json_records.c',
  'recording.c', 'csv/cells.c', 'csv/columns.c', 'csv/lines.c', 'csv/reader.c', 'csv/table.c',
  'csv/timing.c', 'edf/reader.c', 'export/csv.c', 'export/edf.c', 'export/excerpt.c',
  'export/fhir.c', 'export/hl7.c', 'export/idc.c', 'export/wfdb.c', 'pdf/parcel.c',
  'wfdb/annotations.c', 'wfdb/flac.c', 'wfdb/header.c', 'wfdb/reader.c', 'wfdb/samples.c',
  'wfdb/segment.c', 'wfdb/signal_file.c',
)

pdf_needs = [core, cairo, libm]
pdf = declare_dependency(
  dependencies: pdf_needs,
  link_with: static_library('pdf',
    'pdf/charts.c', 'pdf/event.c', 'pdf/followup.c', 'pdf/lane.c', 'pdf/layout.c', 'pdf/paper.c',
    'pdf/strip.c', 'pdf/wording.c',
    dependencies: pdf_needs))

formats = declare_dependency(
  dependencies: [core, edflib, flac, jansson],
  link_with: static_library('formats', formats_sources, dependencies: [core, edflib, flac, jansson]))
