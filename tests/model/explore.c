#include "tests/model/explore.h"

#include <stdlib.h>
#include <string.h>

#include "core/memory.h"

#define STATES_MAX (UINT32_C(1) << 25) /* about 3 GB */
#define FIRST_CAPACITY 1024
#define NONE UINT32_MAX

enum visit {
    UNVISITED,
    ON_PATH,
    DONE,
};

struct node {
    struct world world;
    uint32_t parent;
    uint8_t choice;             /* that led here from the parent */
    uint8_t visit, next_choice; /* of the search for a cycle */
};

struct graph {
    const struct model *model;
    unsigned choices;
    uint32_t count, capacity;
    struct node *nodes; /* in breadth-first order */
    uint32_t *stalls;   /* for each node and choice, where a stalling step leads; or NONE */
    uint32_t *slots;    /* a hash table of nodes, twice the capacity */
};

static uint32_t *find_slot(const struct graph *graph, const struct world *world)
{
    uint64_t words[(sizeof *world + 7) / 8] = {0}, hash = 0;
    memcpy(words, world, sizeof *world);
    for (size_t i = 0; i < sizeof words / sizeof *words; i++)
        hash = (hash ^ hash >> 29 ^ words[i]) * 0x9e3779b97f4a7c15U;
    for (uint32_t at = (uint32_t)(hash >> 32);; at++) {
        uint32_t *slot = &graph->slots[at & (2 * graph->capacity - 1)];
        if (*slot == NONE || memcmp(&graph->nodes[*slot].world, world, sizeof *world) == 0)
            return slot;
    }
}

static void grow(struct graph *graph)
{
    size_t capacity = graph->capacity ? 2 * graph->capacity : FIRST_CAPACITY;
    graph->capacity = (uint32_t)capacity;
    graph->nodes = memory_resize(graph->nodes, capacity, sizeof *graph->nodes);
    graph->stalls = memory_resize(graph->stalls, capacity * graph->choices, sizeof *graph->stalls);
    graph->slots = memory_resize(graph->slots, 2 * capacity, sizeof *graph->slots);
    memset(graph->slots, 0xff, 2 * capacity * sizeof *graph->slots);
    for (uint32_t i = 0; i < graph->count; i++)
        *find_slot(graph, &graph->nodes[i].world) = i;
}

static uint32_t intern(struct graph *graph, const struct world *world, uint32_t parent,
                       unsigned choice)
{
    if (graph->count == graph->capacity)
        grow(graph);
    uint32_t *slot = find_slot(graph, world);
    if (*slot == NONE) {
        *slot = graph->count++;
        graph->nodes[*slot] =
            (struct node){.world = *world, .parent = parent, .choice = (uint8_t)choice};
    }
    return *slot;
}

static void print_step(const struct graph *graph, uint32_t from, unsigned choice,
                       struct trace *trace)
{
    struct world world = graph->nodes[from].world;
    model_step(graph->model, &world, choice, trace);
}

/* The way from the start, by the fewest steps. */
static void print_way(const struct graph *graph, uint32_t to, struct trace *trace)
{
    uint32_t *way = memory_resize(NULL, graph->count, sizeof *way);
    size_t length = 0;
    for (; graph->nodes[to].parent != NONE; to = graph->nodes[to].parent)
        way[length++] = to;
    while (length > 0) {
        const struct node *node = &graph->nodes[way[--length]];
        print_step(graph, node->parent, node->choice, trace);
    }
    free(way);
}

static const char *reach_all(struct graph *graph, struct trace *trace)
{
    struct world start = model_start(graph->model);
    intern(graph, &start, NONE, 0);
    for (uint32_t from = 0; from < graph->count; from++) {
        if (graph->count + graph->choices >= STATES_MAX)
            return "undecided: too many states for this grid";
        for (unsigned choice = 0; choice < graph->choices; choice++) {
            struct world world = graph->nodes[from].world;
            struct step step = model_step(graph->model, &world, choice, NULL);
            if (step.violation) {
                print_way(graph, from, trace);
                print_step(graph, from, choice, trace);
                fprintf(trace->file, "# broken at %u\n", (unsigned)trace->time_ms);
                return step.violation;
            }
            uint32_t to = step.possible ? intern(graph, &world, from, choice) : NONE;
            graph->stalls[(size_t)from * graph->choices + choice] = step.stalls ? to : NONE;
        }
    }
    return NULL;
}

/* Depth first from `root`. On finding a cycle, returns one of its nodes; each node on it then has
 * its step along the cycle just before `next_choice`. */
static uint32_t find_cycle(struct graph *graph, uint32_t root, uint32_t *path)
{
    size_t depth = 0;
    path[depth++] = root;
    while (depth > 0) {
        uint32_t from = path[depth - 1];
        struct node *node = &graph->nodes[from];
        node->visit = ON_PATH;
        if (node->next_choice == graph->choices) {
            node->visit = DONE;
            depth--;
            continue;
        }
        uint32_t to = graph->stalls[(size_t)from * graph->choices + node->next_choice++];
        if (to != NONE && graph->nodes[to].visit == ON_PATH)
            return to;
        if (to != NONE && graph->nodes[to].visit == UNVISITED)
            path[depth++] = to;
    }
    return NONE;
}

static const char *search_cycles(struct graph *graph, struct trace *trace)
{
    uint32_t *path = memory_resize(NULL, graph->count, sizeof *path);
    uint32_t entry = NONE;
    for (uint32_t root = 0; root < graph->count && entry == NONE; root++)
        entry = find_cycle(graph, root, path);
    free(path);
    if (entry == NONE)
        return NULL;
    print_way(graph, entry, trace);
    fputs("# from here on, repeated for ever\n", trace->file);
    uint32_t at = entry;
    do {
        unsigned choice = graph->nodes[at].next_choice - 1U;
        print_step(graph, at, choice, trace);
        at = graph->stalls[(size_t)at * graph->choices + choice];
    } while (at != entry);
    return model_stall_violation(graph->model);
}

struct exploration explore(const struct model *model, FILE *out)
{
    struct graph graph = {.model = model, .choices = model_choices(model)};
    struct trace trace = {.file = out};
    const char *violation = reach_all(&graph, &trace);
    if (!violation)
        violation = search_cycles(&graph, &trace);
    free(graph.nodes);
    free(graph.stalls);
    free(graph.slots);
    return (struct exploration){graph.count, violation};
}
