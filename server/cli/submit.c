#include "server/cli/submit.h"

#include "server/pool/jobs.h"

bool submit_files(struct submission *submission, const struct pack *files, struct blob *holder,
                  struct problem *problem) {
    enum file_kind kind = sniff(files->main->bytes, files->main->name);
    if (!files->main->bytes.size)
        return problem_set(problem, 400, "the file is empty");
    if (kind_is_refused(kind))
        return kind_refuse(kind, NULL, 415, problem);
    if (kind != KIND_SCENE && kind_format(kind)->category == CATEGORY_OTHER)
        return problem_set(problem, 415, "this is not a scene, nor a model of a known format (%s)",
                           kind_list(CATEGORY_MODEL));
    submission_hold(submission, holder);
    return submission_add_files(submission, files, problem);
}

bool submit_archive(struct submission *submission, struct pool *pool, struct problem *problem) {
    if (!submission->archive)
        return true;
    struct pool_outcome outcome;
    const struct pool_request request = {.job.kind = JOB_UNPACK, .files = submission->archive};
    bool unpacked = jobs_run(pool, &request, &outcome, problem) &&
                    submission_add_unpacked(submission, outcome.body, problem);
    outcome_destroy(&outcome);
    return unpacked;
}
