/* The syntax of the settings file: sections of keys and values, each with its line. */
#pragma once

#include "core/error.h"

#define DOCUMENT_LINE_MAX 2000

struct entry {
    int line;
    char *key;   /* in lower case */
    char *value; /* without its comment or quotes */
};

struct section {
    int line;
    char *kind; /* in lower case: the "device" of [device chest] */
    char *name; /* the "chest"; empty where there is none */
    size_t entry_count;
    struct entry *entries;
};

struct document {
    size_t section_count;
    struct section *sections;
};

/* Fills a zeroed document from decoded text, which it spoils. On failure `line` says where. */
bool document_parse(struct document *document, char *text, int *line, struct error *error) MUST_USE;
void document_clear(struct document *document);

/* These work in place and return the new start. Quotes go only if they enclose the whole text. */
char *document_trim(char *text);
char *document_unquote(char *text);
