import { now } from './clock';

afterEach(() => jest.restoreAllMocks());

test('it follows the wall clock forward, and never back', () => {
  const tomorrow = Date.now() + 86_400_000;
  const wallClock = jest.spyOn(Date, 'now').mockReturnValue(tomorrow);
  const afterSuspension = now();
  expect(afterSuspension).toBeCloseTo(tomorrow, 0);
  wallClock.mockReturnValue(tomorrow - 3_600_000);
  expect(now()).toBeGreaterThanOrEqual(afterSuspension);
});
