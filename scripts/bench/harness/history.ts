import { Client, Connection } from '@temporalio/client';

/** The size of a workflow's history, summed over its chain of continue-as-new. */
export async function historyOf(
  address: string,
  workflowId: string,
): Promise<{ historyMb: number; historyEvents: number }> {
  const connection = await Connection.connect({ address, channelArgs: { 'grpc.enable_http_proxy': 0 } });
  try {
    const { workflow } = new Client({ connection });
    // runtree has a run's result a moment before its workflow closes.
    await workflow.getHandle(workflowId).result();
    const total = { historyMb: 0, historyEvents: 0 };
    let runId: string | undefined;
    do {
      const { historySize = Number.NaN, historyLength } = await workflow.getHandle(workflowId, runId).describe();
      total.historyMb += historySize / 1e6;
      total.historyEvents += historyLength;
      const { history } = await connection.workflowService.getWorkflowExecutionHistory({
        namespace: 'default',
        execution: { workflowId, runId },
        maximumPageSize: 1,
      });
      runId = history?.events?.[0]?.workflowExecutionStartedEventAttributes?.continuedExecutionRunId ?? undefined;
    } while (runId);
    return total;
  } finally {
    await connection.close();
  }
}
