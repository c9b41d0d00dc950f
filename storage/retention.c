#include "storage/retention.h"

#include "core/text.h"
#include "core/timestamp.h"
#include "storage/arrivals.h"
#include "storage/eras.h"
#include "storage/meta.h"
#include "storage/sql.h"

#define DAY_US (86400 * US_PER_S)
#define MB INT64_C(1000000)
/* Want of free space never holds the database below this, since it is then not to blame. */
#define LEAST_BYTES (RETENTION_LEAST_MB * MB)
/* No more than this part of a disk is left free. */
#define SMALL_DISK_PART 4
/* Kept empty within the file, so that what comes between two steps does not make it grow. */
#define SLACK_BYTES (8 * MB)
#define SLACK_PART 16
/* The newest signal may be the next alert's evidence, so by size one block is spared for each of
 * these in the limit: under a tenth of it. Other rows are far smaller, and more are spared. */
#define BYTES_PER_SPARED_BLOCK 320000
#define SPARED_ROWS_PER_BLOCK 16
/* How many hours of arrivals one step may find empty. */
#define HOURS_PER_STEP 24
/* Some 60 MB: years of alerts with no broker. */
#define OUTBOX_MAX 100000

/* Keys in `meta`: the running time until which a loss is told of, */
static const char *const loss_keys[LOSS_COUNT] = {"lost_old_evidence", "lost_evidence",
                                                  "lost_messages"};
/* and that up to which a tier has had to make room. */
static const char *const yielded_keys[TIER_COUNT] = {"yielded_signal", "yielded_detail",
                                                     "yielded_evidence"};

/* Takes what had arrived by `ran_us`; INT64_MAX for all. */
struct sweep {
    enum tier tier;
    int64_t ran_us;
    int64_t spared_blocks;
    enum retention_loss loss; /* if it takes evidence */
};

struct key {
    char text[NAME_SIZE];
};

/* Up to this id, what is left of the table is evidence. */
static struct key sifted_key(const struct retention_rule *rule)
{
    struct key key;
    text_format(key.text, sizeof key.text, "sifted_%s", rule->table);
    return key;
}

static void note_loss(struct db *db, enum retention_loss loss)
{
    meta_put(db, loss_keys[loss], arrivals_now_us(db) + DAY_US);
}

/* The newest row always stays, or SQLite would give its id out again. */
static int64_t last_due(struct db *db, const struct retention_rule *rule, const struct sweep *sweep)
{
    int64_t spared = sweep->spared_blocks * (rule->tier == TIER_SIGNAL ? 1 : SPARED_ROWS_PER_BLOCK);
    int64_t last = SQL_INTEGER(db, rule->highest) - MAX(spared, 1);
    if (sweep->ran_us == INT64_MAX)
        return last;
    int64_t arrived = arrivals_last_id(db, rule, sweep->ran_us);
    return MIN(last, arrived);
}

static size_t find_due(struct db *db, const struct retention_rule *rule, int64_t after,
                       int64_t last, int64_t ids[RULE_BATCH_MAX])
{
    size_t count = 0;
    AUTO_ROWS rows = SQL_QUERY(db, rule->due, INT(after), INT(last), INT(rule->batch));
    while (sql_next(&rows))
        ids[count++] = sql_int(&rows, 0);
    return count;
}

static void remove_row(struct db *db, const struct retention_rule *rule, int64_t id)
{
    if (rule->remove)
        rule->remove(db, id);
    for (size_t i = 0; i < COUNT_OF(rule->removals) && rule->removals[i]; i++)
        SQL_RUN(db, rule->removals[i], INT(id));
}

/* Each of these takes one batch, and is false when nothing was due. This one looks at each row only
 * once, so evidence costs nothing however much of it is left behind. */
static bool sift(struct db *db, const struct retention_rule *rule, int64_t last)
{
    int64_t ids[RULE_BATCH_MAX];
    size_t count = find_due(db, rule, meta_get(db, sifted_key(rule).text), last, ids);
    for (size_t i = 0; i < count; i++)
        if (!rule->is_evidence(db, ids[i]))
            remove_row(db, rule, ids[i]);
    if (count > 0)
        meta_put(db, sifted_key(rule).text, ids[count - 1]);
    return count > 0;
}

static bool remove_due(struct db *db, const struct retention_rule *rule, int64_t last)
{
    int64_t ids[RULE_BATCH_MAX];
    size_t count = find_due(db, rule, 0, last, ids);
    for (size_t i = 0; i < count; i++)
        remove_row(db, rule, ids[i]);
    return count > 0;
}

static bool apply_rule(struct db *db, const struct retention_rule *rule, const struct sweep *sweep)
{
    if (rule->tier == sweep->tier)
        return (rule->is_evidence ? sift : remove_due)(db, rule, last_due(db, rule, sweep));
    if (!rule->is_evidence || sweep->tier != TIER_EVIDENCE)
        return false;
    int64_t last = last_due(db, rule, sweep), sifted = meta_get(db, sifted_key(rule).text);
    if (!remove_due(db, rule, MIN(last, sifted)))
        return false;
    note_loss(db, sweep->loss);
    return true;
}

static bool run_sweep(struct db *db, const struct sweep *sweep)
{
    for (size_t i = 0; i < retention_rule_count; i++)
        if (apply_rule(db, &retention_rules[i], sweep))
            return true;
    return false;
}

static bool remove_by_age(struct db *db, const struct retention_policy *policy)
{
    for (enum tier tier = 0; tier < TIER_COUNT; tier++) {
        const struct sweep sweep = {tier, arrivals_now_us(db) - policy->days[tier] * DAY_US, 0,
                                    LOSS_OLD_EVIDENCE};
        if (policy->days[tier] && run_sweep(db, &sweep))
            return true;
    }
    return false;
}

/* Hour by hour, so that the tier's tables give up their oldest rows together. */
static bool yield_tier(struct db *db, enum tier tier, int64_t limit_bytes)
{
    struct sweep sweep = {tier, meta_get(db, yielded_keys[tier]),
                          limit_bytes / BYTES_PER_SPARED_BLOCK, LOSS_EVIDENCE};
    for (int hours = 0; hours < HOURS_PER_STEP && !run_sweep(db, &sweep); hours++) {
        sweep.ran_us = arrivals_next_us(db, sweep.ran_us);
        if (sweep.ran_us == 0) {
            sweep.ran_us = INT64_MAX;
            return run_sweep(db, &sweep);
        }
        meta_put(db, yielded_keys[tier], sweep.ran_us);
    }
    return true;
}

static bool make_room(struct db *db, int64_t limit_bytes)
{
    for (enum tier tier = 0; tier < TIER_COUNT; tier++)
        if (yield_tier(db, tier, limit_bytes))
            return true;
    return false;
}

static bool cut_outbox(struct db *db)
{
    bool cut = SQL_RUN(db,
                       "DELETE FROM outbox WHERE id IN (SELECT id FROM outbox"
                       " WHERE id <= (SELECT max(id) FROM outbox) - ? ORDER BY id LIMIT ?)",
                       INT(OUTBOX_MAX), INT(RULE_BATCH_MAX)) > 0;
    if (cut)
        note_loss(db, LOSS_MESSAGES);
    return cut;
}

struct file_size {
    int64_t bytes, used_bytes;
};

static struct file_size measure(struct db *db)
{
    int64_t page_bytes = SQL_INTEGER(db, "PRAGMA page_size");
    int64_t bytes = page_bytes * SQL_INTEGER(db, "PRAGMA page_count");
    return (struct file_size){bytes, bytes - page_bytes * SQL_INTEGER(db, "PRAGMA freelist_count")};
}

/* A disk that something else fills stops the file's growth but does not shrink it: what was given
 * up would only be taken too. */
static int64_t limit_bytes(const struct retention_policy *policy, struct disk_room disk,
                           int64_t file_bytes)
{
    int64_t most_bytes = policy->max_mb * MB, part_bytes = disk.size_bytes / SMALL_DISK_PART;
    if (policy->min_free_mb == 0 || disk.size_bytes == 0)
        return most_bytes;
    int64_t spare_bytes = disk.free_bytes - MIN(policy->min_free_mb * MB, part_bytes);
    int64_t fitting_bytes = MAX(file_bytes + MAX(spare_bytes, 0), LEAST_BYTES);
    return most_bytes ? MIN(most_bytes, fitting_bytes) : fitting_bytes;
}

/* Returns empty pages to the file system. */
static bool shrink(struct db *db, struct file_size size, int64_t limit)
{
    if ((limit == 0 || size.bytes <= limit) && size.bytes - size.used_bytes <= 2 * SLACK_BYTES)
        return false;
    SQL_RUN(db, "PRAGMA incremental_vacuum(256)");
    return measure(db).bytes < size.bytes;
}

void retention_advance(struct db *db, int64_t elapsed_us)
{
    arrivals_advance(db, elapsed_us);
    eras_trim(db);
}

struct retention_report retention_step(struct db *db, const struct retention_policy *policy,
                                       struct disk_room disk)
{
    struct file_size size = measure(db);
    int64_t limit = limit_bytes(policy, disk, size.bytes);
    bool crowded = limit && size.used_bytes > limit - MIN(SLACK_BYTES, limit / SLACK_PART);
    struct retention_report report = {.used_bytes = size.used_bytes, .limit_bytes = limit};
    for (enum retention_loss loss = 0; loss < LOSS_COUNT; loss++)
        report.lost[loss] = meta_get(db, loss_keys[loss]) > arrivals_now_us(db);
    report.more = shrink(db, size, limit) || cut_outbox(db) || remove_by_age(db, policy) ||
                  (crowded && make_room(db, limit));
    return report;
}

void retention_reconsider(struct db *db)
{
    for (size_t i = 0; i < retention_rule_count; i++)
        meta_put(db, sifted_key(&retention_rules[i]).text, 0);
}
